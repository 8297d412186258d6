"""The matches of each pattern, and their counts."""
