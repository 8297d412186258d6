"""Exact, rejection-free kinetic Monte Carlo for rule-based models."""
