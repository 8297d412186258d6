"""Reactants that may lie in one complex, as in NFsim without `-cb`.

They may then share any molecule but those of their centres: the molecules that the rule edits,
or the first molecule of a reactant in which it edits none.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from kmc_engine.plan.contact_map import ContactMap, can_coincide
from kmc_engine.plan.resolved_rule import ResolvedRule


def pairs_in_one_complex(resolved: ResolvedRule, contact_map: ContactMap) -> list[tuple[int, int]]:
    """The positions of each two reactants that can lie in one complex with separate centres."""
    centres = {m for nodes in _centres(resolved) for m in nodes}
    return [
        (i, j)
        for (i, first), (j, second) in combinations(enumerate(resolved.edit.reactants), 2)
        if contact_map.can_join(resolved.reactant(i), resolved.reactant(j))
        or any(_can_be_one(resolved, centres, m, n) for m in first for n in second)
    ]


def distinct_molecules(
    resolved: ResolvedRule, pairs: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """The molecules of these pairs of reactants that must differ, and might not."""
    for i, j in pairs:
        centres, shape = _centres(resolved), resolved.shape
        candidates = ((m, n) for m in centres[i] for n in centres[j])
        yield from ((m, n) for m, n in candidates if can_coincide(shape[m], shape[n]))


def families_with_rings(rules: Sequence[ResolvedRule], contact_map: ContactMap) -> Iterator[int]:
    """A bond between two reactants in one complex closes a ring."""
    for resolved in rules:
        if resolved.edit.binds and resolved.reading and not resolved.reading.complex:
            for i, _ in pairs_in_one_complex(resolved, contact_map):
                yield contact_map.family_of[resolved.reactant(i)[0].type]


def _centres(resolved: ResolvedRule) -> list[list[int]]:
    edited = resolved.centre.nodes()
    return [[m for m in nodes if m in edited] or [nodes[0]] for nodes in resolved.edit.reactants]


def _can_be_one(resolved: ResolvedRule, centres: set[int], first: int, second: int) -> bool:
    """If two molecules are one, so are their partners at each site that has no equivalent."""
    shape, pairs = resolved.shape, [(first, second)]
    for m, n in pairs:
        if (m in centres and n in centres) or not can_coincide(shape[m], shape[n]):
            return False
        partners = {p.kind.id: p.link[0] for p in shape[m].ports if p.link and p.kind.number == 1}
        for port in shape[n].ports:
            if port.link and port.kind.id in partners:
                pair = partners[port.kind.id], port.link[0]
                pairs += [pair] * (pair not in pairs)
    return True
