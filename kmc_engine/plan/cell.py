"""How a molecule lies in the mixture's array of 32-bit cells.

A molecule is known by the index of its first cell, and a site by the index of its own. The header
comes first, then the sites, then the tallies, weights and pool positions that the plan adds.
"""

TYPE = 0
LABEL = 1  # the slot of a small aggregate, or ~node in the tour of a large one
DEGREE = 2  # bound sites, or DEAD
HEADER = 3

CODE = 0
PARTNER = 1
PARTNER_SITE = 2
ARC = 3  # the bond's node in a tour; 0 for a ring bond and in small aggregates
SITE = 4

# A site's code holds all that a pattern can ask of it, so a condition is one mask and one value.
STATE = 0xFFF
BOUND = 0x1000
LOOP = 0x2000  # bound to another site of the same molecule
USED = 0x4000  # taken by the search in progress
KIND = 0x7FFF8000  # the kind of the partner site
KIND_SHIFT = 15

VISITED = 0x40000000  # added to DEGREE by the search in progress
DEAD = -1
MOST = 0x7FFFFFFF

# The first two of the counts that every aggregate keeps.
SIZE = 0
RING_ENDS = 1
