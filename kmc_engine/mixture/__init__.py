"""Changing the graph and its matches together."""
