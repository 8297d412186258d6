cdef enum:
    LEFT = 0
    RIGHT = 1
    UP = 2
    MOLECULE = 3
    SUMS = 4
    HEAD = 0
    GENERATION = 1
    TOUCHED = 2
    COUNTS = 3
