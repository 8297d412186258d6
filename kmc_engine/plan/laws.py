"""The named rate laws, as the rate of one match in terms of the numbers of matches."""

from functools import partial

from kmc_engine.model import Binary, Call, Expression, Hill, MichaelisMenten, Number, Saturation
from kmc_engine.plan.calculations import CHECKED, combined
from kmc_engine.plan.programs import Centre
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.symmetry import equivalent_matches


def michaelis_menten(law: MichaelisMenten, substrate: Expression, enzyme: Expression) -> Expression:
    """The rate of one pair: kcat C / (S E), with C the complex of the quadratic law.

    Written as 2 kcat / (S + E + Km + √((S − E)² + Km (2 (S + E) + Km))), which cancels nothing.
    """
    both, gap = Binary("+", substrate, enzyme), Binary("-", substrate, enzyme)
    spread = Binary("*", law.km, Binary("+", Binary("*", Number(2), both), law.km))
    root = Call("sqrt", (Binary("+", Binary("*", gap, gap), spread),))
    safe_km = Call(CHECKED, (law.km,))
    return Binary("/", Binary("*", Number(2), law.kcat), combined("+", [both, safe_km, root], 0))


def saturating(law: Saturation | Hill, resolved: ResolvedRule) -> Expression:
    """The propensity of the law, over the product of the numbers of matches."""
    matches = partial(_distinct_matches, resolved)
    if isinstance(law, Hill):
        # k / (S (1 + (K/S)^n)), in which no power overflows to inf/inf.
        power = Binary("^", Binary("/", Call(CHECKED, (law.constant,)), matches(0)), law.n)
        return Binary("/", law.k, Binary("*", matches(0), Binary("+", Number(1), power)))
    sums = (Binary("+", Call(CHECKED, (K,)), matches(i)) for i, K in enumerate(law.constants))
    return Binary("/", law.k, combined("*", sums, 1))


def _distinct_matches(resolved: ResolvedRule, position: int) -> Expression:
    """The two ways to match a symmetric dimer are one, as they are one reaction."""
    own, centre = resolved.edit.reactants[position], resolved.centre
    sites = {at: role for at, role in centre.sites.items() if at[0] in own}
    centre = Centre(sites, centre.molecules.intersection(own))
    alike = equivalent_matches(resolved.shape, resolved.edit, centre, (), dict.fromkeys(own, "own"))
    return Binary("/", Call(f"reactant_{position + 1}"), Number(alike))
