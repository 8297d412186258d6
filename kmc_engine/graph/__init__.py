"""Molecules and bonds, and which of them are connected."""
