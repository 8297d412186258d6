"""How large a model may be. Each limit lies well above real use."""

__all__ = [
    "MAX_EXPANDED_DEPTH",
    "MAX_EXPRESSION_DEPTH",
    "MAX_EXPRESSION_SIZE",
    "MAX_FAULTS",
    "MAX_FILE_BYTES",
    "MAX_LINKS",
    "MAX_PATTERN_MOLECULES",
    "MAX_PLAIN_CHAIN",
    "MAX_POOLED_MOLECULES",
    "MAX_POOLS_OF_TYPE",
    "MAX_POOL_COPIES",
    "MAX_REACTANTS",
    "MAX_SITES",
    "MAX_SPECIES_MOLECULES",
    "MAX_STATES",
    "MAX_TABLE_POINTS",
]

MAX_FILE_BYTES = 32 * 2**20
MAX_FAULTS = 100
MAX_REACTANTS = 3
MAX_PATTERN_MOLECULES = 200
MAX_SPECIES_MOLECULES = 250_000
MAX_SITES = 1_000
MAX_STATES = 4_096
# In all the tables of a model, which must fit in a file once they are written into it.
MAX_TABLE_POINTS = 500_000

# The copies in a pool, the molecules in one of them, and the pools of one population. Times the
# sites of a molecule, the first two still fit in 64 bits.
MAX_POOL_COPIES = 10**13
MAX_POOLED_MOLECULES = 100
MAX_POOLS_OF_TYPE = 64

# Copying and pickling a tree take several of Python's 1,000 frames for each level.
MAX_EXPRESSION_DEPTH = 100
# The next two count an expression with the functions that it calls written out in place.
MAX_EXPANDED_DEPTH = 200
MAX_EXPRESSION_SIZE = 200_000
# A longer sum or product is read in groups, and a longer chain of `if` is held flat, so that its
# length does not count as depth.
MAX_PLAIN_CHAIN = 24
MAX_LINKS = 10_000
