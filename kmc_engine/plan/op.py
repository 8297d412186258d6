"""The instructions of the plan's three small languages."""

# Searching for a pattern.
TEST = 0  # a site without equivalents meets a condition
PICK = 1  # try each equivalent site that meets it
ENTER = 2  # ... and follow its bond to a new molecule
CLOSE = 3  # ... and follow its bond to one that is already matched
CHOOSE = 4  # count the ways to take several such sites
ROOT = 5  # start from a given molecule
FIND = 6  # start from each molecule of the aggregate that a counter admits
MARK = 7  # the rest is context: one way to match it is enough
END = 8
FOLLOW = 9  # ENTER, where there is one way only, and nothing that another step could take

# Editing the mixture.
CREATE = 0
ADDRESS = 1
UNBIND = 2
ISOLATE = 3
BIND = 4
SET = 5
SHIFT = 6
REMOVE = 7  # a molecule that has no bonds left
DESTROY = 8  # a whole complex

# Calculating, on a stack.
LOAD = 0
ADD = 1
SUBTRACT = 2
MULTIPLY = 3
DIVIDE = 4
POWER = 5
MIN = 6
MAX = 7
LESS = 8
LESS_EQUAL = 9
EQUAL = 10
AND = 11
OR = 12
SELECT = 13
NEGATE = 14
NOT = 15
CHECKED = 16  # nan in place of a negative number
ABS = 17
COSH = 18
SIN = 19
COS = 20
TAN = 21
ACOS = 22
EXP = 23
LN = 24
LOG10 = 25
LOG2 = 26
SQRT = 27
RINT = 28
FLOOR = 29
CEIL = 30
ASIN = 31
ATAN = 32
SINH = 33
TANH = 34
ASINH = 35
ACOSH = 36
ATANH = 37
LOOK_UP = 38  # in a table
SKIP_IF_FALSE = 39  # the branch that follows a condition, leaving a stand-in for its value
SKIP_IF_TRUE = 40  # likewise the second branch
