"""The cells of a node of an Euler tour, and of an aggregate's record."""

LEFT = 0
RIGHT = 1
UP = 2  # at a root, ~slot
MOLECULE = 3  # 0 in an arc
SUMS = 4
# With many columns a node is LEAN. It sums only the size, the ring ends and the number of NODES,
# and may have a ROW of `SubtreeCounts` for the rest.
NODES = SUMS + 2
ROW = SUMS + 3
LEAN = 8

HEAD = 0  # a molecule of a small aggregate; 0 in a large one; in a vacant slot, the next one
GENERATION = 1
TOUCHED = 2  # during an event, where the changes in the counts are kept
COUNTS = 3
