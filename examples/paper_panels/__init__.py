"""The measurements and drawings behind paper.py."""
