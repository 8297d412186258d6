"""Plan `Arrhenius` rules, from the neighbourhood of their edits.

| overlaps | where an energy pattern can meet the edits of a rule, and what is left of it |
| remainders | programs that count what is left |
| change | how the count of a pattern changes, as one of the `polynomials` in those counts |
| shares | that polynomial as rate constants, weights of matches, and a rest to be thinned |
| coupling | further shares, where it multiplies counts in two complexes |
| refinement | the counters of a share |
"""

from kmc_engine.plan.energy.planner import EnergyPlanner

__all__ = ["EnergyPlanner"]
