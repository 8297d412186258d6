"""Counters for the matches of one part of a reactant that have given features."""

from typing import NamedTuple

from kmc_engine.plan import cell
from kmc_engine.plan.energy.remainders import Remainder
from kmc_engine.plan.neighbourhoods import Neighbourhood
from kmc_engine.plan.programs import Compiled
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import BOUND, ports
from kmc_engine.plan.sources import Matches, Refined, Sources


class Refinement(NamedTuple):
    """The features of a part, each a sum of counts, and the values that some of them must have."""

    resolved: ResolvedRule
    sources: Sources
    features: tuple[tuple[tuple[Remainder, int], ...], ...]
    required: tuple[tuple[int, int], ...]

    def counter(self, compiled: Compiled) -> int:
        """For those matches of the part, as it was compiled, that have the required values."""
        base, resolved, sources = compiled.program, self.resolved, self.sources
        watches = dict.fromkeys(base.watches)
        for found, _ in (term for feature in self.features for term in feature):
            watches |= dict.fromkeys(found.watches_from(resolved.shape, compiled.root))
        features = tuple(
            tuple((found.extension(compiled.addresses), c) for found, c in feature)
            for feature in self.features
        )
        program = Neighbourhood(base, features, tuple(watches), _is_uniform(compiled, resolved))
        return sources.add(
            Refined(base.type, sources.add(Matches(base.type, program)), self.required)
        )


def _is_uniform(compiled: Compiled, resolved: ResolvedRule) -> bool:
    """Whether the matches at a molecule differ only by free sites that are in one state."""
    centre = resolved.centre
    return centre.nodes().intersection(compiled.addresses) == {compiled.root} and all(
        port.kind.number == 1
        or (
            port.condition.excludes(BOUND)
            and (port.condition.mask & cell.STATE or not port.kind.states)
        )
        for at, port in ports(resolved.shape, [compiled.root])
        if at in centre.sites
    )
