"""Hold a model's energy patterns, and plan the rules that read them."""

from collections import defaultdict

from kmc_engine.model import Arrhenius, Expression, Number, Pattern
from kmc_engine.plan.calculations import inputs
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.energy.shares import Energies, Freedom, SharePlanner
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import RulePlan, RulePlanner, Share
from kmc_engine.plan.shapes import Shape, ports
from kmc_engine.plan.symmetry import automorphisms


class EnergyPlanner:
    def __init__(self, counting: Counting) -> None:
        self._counting = counting
        self._energies: Energies = defaultdict(list)

    def add(self, pattern: Pattern, energy: Expression) -> None:
        """The names in the energy must be resolved."""
        shape = self._counting.contact_map.shape_of(pattern)
        if energy != Number(0) and self._can_match(shape):
            # As in a rule, `s~?` is not `s`.
            unknown = [
                (m, s)
                for m, molecule in enumerate(pattern.molecules)
                for s, site in enumerate(molecule.sites)
                if site.state == "?"
            ]
            self._energies[energy].append((shape, automorphisms(shape, unknown)))

    def plans(self, planner: RulePlanner, resolved: ResolvedRule) -> list[RulePlan]:
        """Those of a rule with `Arrhenius`, which may have several."""
        law = resolved.rule.rate
        assert isinstance(law, Arrhenius)
        if resolved.is_idle:
            return [planner.plan(Share(Number(0)))]
        phi, barrier = map(planner.resolve, law.arguments())
        scale = planner.resolve(resolved.scaled(Number(1), self._counting.places))
        shares = SharePlanner(resolved, self._counting).shares(
            self._energies, phi, barrier, scale, _freedom(planner, resolved, barrier)
        )
        return [planner.plan(share) for share in shares]

    def _can_match(self, shape: Shape) -> bool:
        contact_map = self._counting.contact_map
        return len({contact_map.family_of[node.type] for node in shape}) == 1 and all(
            shape[port.link[0]].ports[port.link[1]].kind in contact_map.partners(port.kind)
            for _, port in ports(shape, range(len(shape)))
            if port.link
        )


def _freedom(planner: RulePlanner, resolved: ResolvedRule, barrier: Expression) -> Freedom:
    """A complex that reacts only once would do so in each class. Weights are kept by molecule."""
    rule = resolved.rule
    classable = [
        position
        for position, nodes in enumerate(resolved.edit.reactants)
        if nodes not in resolved.whole and not rule.reactants[position].match_once
    ]
    filtered = {each.position for each in rule.filters if each.side == "reactants"}
    weighable = [
        position
        for position in classable
        if len(resolved.parts(position)) == 1
        and position not in filtered.union(resolved.gates)
        and len({read.molecule for read in inputs(barrier) if read.reactant == position}) < 2
    ]
    return Freedom(classable, weighable, bool(planner.sharing()))
