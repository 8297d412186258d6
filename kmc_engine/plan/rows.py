"""The fields of the flat tables that compiled code reads. Rows lie end to end, each `_ROW` long.

Step through a table with `while`: Cython leaves a `range` with a named step to Python.
"""

# A condition on one kind of site. TALLY and GUARD are offsets in the molecule, or 0.
CONDITION_MASK, CONDITION_VALUE, CONDITION_TALLY, CONDITION_FIRST_WATCH = range(4)
CONDITION_END_WATCH, CONDITION_GUARD, CONDITION_GUARDED, CONDITION_ROW = range(4, 8)
# A counter that reads a condition, with a test that the root of any match passes. With the counter
# −1 it is a hop over each bond that passes the test, and the rows up to END are for the far side.
WATCH_COUNTER, WATCH_SITE, WATCH_MASK, WATCH_VALUE = range(4)
WATCH_OFFSET, WATCH_END_SITE, WATCH_END, WATCH_ROW = range(4, 8)
# A hop has a WAY in place of an offset. It says how to treat the site of the edit, or of arrival.
WATCH_WAY = WATCH_OFFSET
ANY_SITE, OTHER_SITES, SAME_SITE = range(3)
# A counter and the offset of its weight; a counter and a molecule at which it is outdated.
COUNTER_INDEX, COUNTER_OFFSET, COUNTER_ROW = range(3)
MARK_COUNTER, MARK_MOLECULE, MARK_ROW = range(3)
REQUIRED_OFFSET, REQUIRED_WEIGHT, REQUIRED_ROW = range(3)

# For each kind of site, the offset of the local state or 0, and what bears on an edit there.
KIND_LOCAL_STATE, KIND_CONTEXT, KIND_CODE_MASK, KIND_ROW = range(4)
# A remembered edit, and its step in the local state. Its effects, tasks and calls follow it.
TRANSITION_CONTEXT, TRANSITION_KIND, TRANSITION_OLD, TRANSITION_NEW, TRANSITION_STEP = range(5)
TRANSITION_END_EFFECTS, TRANSITION_END_TASKS, TRANSITION_END, TRANSITION_ROW = range(5, 9)
EFFECT_OFFSET, EFFECT_WEIGHT, EFFECT_ENTRY, EFFECT_STEP = range(4)
EFFECT_ACTION, EFFECT_BUCKET, EFFECT_PLACE, EFFECT_ROW = range(4, 8)
STAY, JOIN, LEAVE = range(3)
TASK_RULE, TASK_FLAGS, TASK_ROW = range(3)
CALL_COUNTER, CALL_STEP, CALL_COLUMN, CALL_ROW = range(4)  # with no column, the counter does it all

# Match programs: see `Factor`, `Step` and `Address` in programs.py. An export adds a target.
TEST_SITE, TEST_MASK, TEST_VALUE, TEST_ROW = range(4)
FACTOR_TALLY, FACTOR_LEAST, FACTOR_SKIP, FACTOR_CHOOSE = range(4)
FACTOR_FIRST_SITE, FACTOR_END_SITE, FACTOR_MASK, FACTOR_VALUE, FACTOR_ROW = range(4, 9)
STEP_OP, STEP_MOLECULE, STEP_FIRST_SITE, STEP_END_SITE, STEP_MASK, STEP_VALUE, STEP_SITE = range(7)
STEP_AFTER, STEP_TARGET, STEP_LANDING_MASK, STEP_LANDING_VALUE, STEP_NUMBER = range(7, 12)
STEP_BACK, STEP_ROW = range(12, 14)  # BACK: the last earlier step that marks what it takes, or −1
ADDRESS_REGISTER, ADDRESS_OFFSET, ADDRESS_INDIRECT, ADDRESS_ROW = range(4)
EXPORT_TARGET, EXPORT_ROW = range(3, 5)
# The draw of a reactant, and of one of its equivalent sites unless FIRST_SITE is 0. Exports follow.
DRAW_LIST, DRAW_ENTRY, DRAW_BUCKET, DRAW_OFFSET = range(4)
DRAW_FIRST_SITE, DRAW_MASK, DRAW_VALUE, DRAW_END, DRAW_ROW = range(4, 9)

# See `Edit` and `ProductCheck` in edits.py.
EDIT_OP, EDIT_MOLECULE, EDIT_SITE, EDIT_KIND, EDIT_VALUE = range(5)
EDIT_OTHER_MOLECULE, EDIT_OTHER_SITE, EDIT_STATES, EDIT_ROW = range(5, 9)
ANCHOR_PRODUCT, ANCHOR_MOLECULE, ANCHOR_ROW = range(3)
# See `TransportPlan` in transport.py: a molecule's register, and a compartment or a molecule.
MOVE_MOLECULE, MOVE_TARGET, MOVE_ROW = range(3)
# The column that counts some of an aggregate's molecules on a surface.
SURFACE_COLUMN, SURFACE_STATE, SURFACE_ROW = range(3)
# An edit that was made.
LOG_OP, LOG_MOLECULE, LOG_SITE, LOG_KIND, LOG_OTHER_MOLECULE = range(5)
LOG_OTHER_SITE, LOG_OTHER_KIND, LOG_ROW = range(5, 8)
LOG_OLD_STATE = LOG_OTHER_MOLECULE

# The kinds of event, as bits, in the order in which those of one edit are published.
FIRE, BIND, MERGE, UNBIND, SPLIT, STATE_CHANGE, CREATE, DELETE = (1 << bit for bit in range(8))
# An edit as subscribers hear of it, and as an EventTable keeps it. Sites are numbered as in
# `DeclaredSites`. The values are two sizes, or the old and the new state, or a molecule's type
# and, in a change, where the states of a new one start.
CHANGE_KINDS, CHANGE_MOLECULE, CHANGE_OTHER_MOLECULE, CHANGE_SERIAL, CHANGE_OTHER_SERIAL = range(5)
CHANGE_SITE, CHANGE_OTHER_SITE, CHANGE_VALUE, CHANGE_OTHER_VALUE, CHANGE_ROW = range(5, 10)
RECORD_KINDS, RECORD_RULE, RECORD_SITE, RECORD_OTHER_SITE = range(4)
RECORD_VALUE, RECORD_OTHER_VALUE, RECORD_ROW = range(4, 7)

# A calculation, and an input of it: a cell of the molecule in a register, or a column of the
# aggregate of a reactant.
CODE_OP, CODE_OPERAND, CODE_ROW = range(3)
INPUT_INDEX, INPUT_OFFSET, INPUT_PLACE, INPUT_ROW = range(4)

# The two columns of a `SharedPairs`, the entry of its total, and its index in the family.
TERM_FIRST, TERM_SECOND, TERM_ENTRY, TERM_MEMBER, TERM_ROW = range(5)
# Two reactants, or their counts; a node of a tree over aggregates also sums pairs of them.
PAIR_FIRST, PAIR_SECOND, PAIR_ROW = range(3)
SUM_FIRST, SUM_SECOND, SUM_PAIRS, SUM_ROW = range(4)
ROOT = 1  # of any binary tree in an array
BLOCK_BITS = 3
BLOCK = 1 << BLOCK_BITS  # the aggregates under a leaf of a SumTreeIndex; a RateTree's branches

# What is outdated of a rule: the number of its matches, or the value of its rate expression.
RECOUNT, REEVALUATE = 1, 2
# A rate of a constant × (first × second − wasted), as entries of totals.
# In a GROUP, it is what is left of the rate, and has a PLACE in the group's own tree.
PRODUCT_FIRST, PRODUCT_SECOND, PRODUCT_WASTED, PRODUCT_GROUP, PRODUCT_PLACE, PRODUCT_ROW = range(6)
