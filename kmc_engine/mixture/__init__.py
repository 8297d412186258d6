"""Molecules, bonds and aggregates, and the pool of matches of each pattern."""
