"""Which matches NFsim may miss because of its traversal limit, `-utl`.

It keeps each match at one molecule: the first of an observable's pattern, or one that the rule
edits. An event starts from one edited molecule of each reactant, and renews the matches of the
molecules that are fewer than `-utl` bonds from there. By default the limit is the largest pattern.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import inf

from kmc_engine.model import Model, Observable, Rule
from kmc_engine.plan.contact_map import ContactMap
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import Shape


class Traversal:
    """`may_have_beside` tells whether a molecule of a type may have so many more in its complex."""

    def __init__(
        self,
        model: Model,
        rules: Sequence[ResolvedRule],
        contact_map: ContactMap,
        may_have_beside: Callable[[int, float], bool],
    ) -> None:
        self._model, self._rules, self._map = model, rules, contact_map
        self._may_have_beside = may_have_beside
        # By kind of site: how many bonds from its start an event may change one.
        self._offsets: defaultdict[int, float] = defaultdict(float)
        for resolved in rules:
            for kind, offset in self._changed_kinds(resolved):
                self._offsets[kind] = max(self._offsets[kind], offset)

    def out_of_reach(self, utl: float | None) -> Iterator[Rule | Observable]:
        """Those with a pattern whose match an event may change from beyond the limit."""
        model = self._model
        patterns = [pattern for each in model.rules for pattern in each.reactants]
        patterns += (pattern for each in model.observables for pattern in each.patterns)
        limit = max((len(each.molecules) for each in patterns), default=0) if utl is None else utl
        for resolved in self._rules:
            edited = resolved.centre.nodes()
            for position, nodes in enumerate(resolved.edit.reactants):
                root = next((i for i, m in enumerate(nodes) if m in edited), 0)
                if self._has_far_cause(resolved.reactant(position), root, limit):
                    yield resolved.rule
                    break
        for observable in model.observables:
            if observable.kind == "Molecules":  # Species are counted afresh in the whole complex.
                shapes = map(self._map.shape_of, observable.patterns)
                if any(self._has_far_cause(shape, 0, limit) for shape in shapes):
                    yield observable

    def _has_far_cause(self, shape: Shape, root: int, limit: float) -> bool:
        """Whether an event that changes a match may start `limit` bonds or more from the root."""
        distances = _distances(shape, root)
        if len(distances) < len(shape):
            return self._may_have_beside(shape[root].type, limit)
        farthest = max(
            (
                distance + (0 if port.link else self._offsets[port.kind.id])
                for node, distance in distances.items()
                for port in shape[node].ports
            ),
            default=0,
        )
        return farthest >= limit and self._may_have_beside(shape[root].type, limit)

    def _changed_kinds(self, resolved: ResolvedRule) -> Iterator[tuple[int, float]]:
        shape, edited = resolved.shape, resolved.centre.nodes()
        for nodes in resolved.edit.reactants:
            own = [m for m in nodes if m in edited]
            for m in own:
                distances = _distances(shape, m)
                offset = max(distances.get(other, inf) for other in own)
                sites = (s for n, s in resolved.centre.sites if n == m)
                yield from ((shape[m].ports[s].kind.id, offset) for s in sites)
                if m in resolved.centre.molecules:  # It is deleted, which frees its partners.
                    for kind in self._map.kinds_of[shape[m].type].values():
                        yield from ((each.id, offset + 1) for each in self._map.partners(kind))


def _distances(shape: Shape, root: int) -> dict[int, int]:
    """In bonds, to each molecule of the root's own part."""
    distances, order = {root: 0}, [root]
    for node in order:
        for port in shape[node].ports:
            if port.link and port.link[0] not in distances:
                distances[port.link[0]] = distances[node] + 1
                order.append(port.link[0])
    return distances
