__version__ = "0.1.0"
"""The version of kmc-engine, which stored results record."""
