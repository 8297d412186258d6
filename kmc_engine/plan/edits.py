"""What a rule does to a match, as instructions, and what must be checked of the products."""

from collections import Counter
from itertools import combinations, pairwise
from typing import NamedTuple

from kmc_engine.plan import cell, op
from kmc_engine.plan.contact_map import ContactMap, lasting_joins
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import groups, ports

SHIFTS = {"PLUS": 1, "MINUS": -1}


class Edit(NamedTuple):
    """One instruction. Molecules and sites are registers, and kinds and types are indexes."""

    op: int
    molecule: int
    site: int = 0
    kind: int = 0
    value: int = 0  # a type, an offset, a state or a step; for BIND, the other kind
    other_molecule: int = 0
    other_site: int = 0
    states: int = 0


class ProductCheck(NamedTuple):
    """Molecules of one product must end up together, and those of different products apart.

    `anchors` holds (product, molecule) for each connected part. Unless `may_shed`, a deletion
    must leave no fragment beside the products.
    """

    anchors: tuple[tuple[int, int], ...]
    may_shed: bool


def edits(resolved: ResolvedRule) -> tuple[Edit, ...]:
    """Bonds are cut before any is made, so that no ring appears in passing."""
    edit, shape, register = resolved.edit, resolved.shape, resolved.register
    kind = {at: port.kind for at, port in ports(shape, range(len(shape)))}
    program = []
    for m in edit.created:
        program.append(Edit(op.CREATE, m, value=shape[m].type))
        placed: Counter[int] = Counter()
        for at, port in ports(shape, [m]):
            offset = port.kind.offset + placed[port.kind.id] * cell.SITE
            placed[port.kind.id] += 1
            state = port.condition.value & cell.STATE
            if state or any(at in bond for bond in edit.binds):
                program.append(Edit(op.ADDRESS, m, register[at], value=offset))
            if state:
                program.append(Edit(op.SET, m, register[at], port.kind.id, state))
    program += [Edit(op.UNBIND, at[0], register[at]) for at, _ in edit.unbinds]
    program += [Edit(op.ISOLATE, m) for m in sorted(resolved.centre.molecules)]
    program += [
        Edit(op.BIND, x[0], register[x], kind[x].id, kind[y].id, y[0], register[y])
        for x, y in edit.binds
    ]
    for at, name in edit.states:
        states = kind[at].states
        action, value = (op.SET, states.index(name)) if name in states else (op.SHIFT, SHIFTS[name])
        program.append(Edit(action, at[0], register[at], kind[at].id, value, states=len(states)))
    return tuple(program)


def product_check(resolved: ResolvedRule, contact_map: ContactMap) -> ProductCheck | None:
    """None if every match gives the products as they are written."""
    edit = resolved.edit
    survivors = [m for product in edit.products for m in product]
    joins = lasting_joins(edit) + [(x[0], y[0]) for x, y in edit.binds]
    if _always_as_written(resolved, contact_map, survivors, joins):
        return None
    known = resolved.centre.nodes() | set(edit.created)
    product_of = {m: p for p, product in enumerate(edit.products) for m in product}
    anchors = [
        (product_of[part[0]], max(part, key=known.__contains__))
        for part in groups(survivors, joins)
    ]
    return ProductCheck(tuple(sorted(anchors)), resolved.rule.delete_molecules)


def _always_as_written(
    resolved: ResolvedRule,
    contact_map: ContactMap,
    survivors: list[int],
    joins: list[tuple[int, int]],
) -> bool:
    edit, shape = resolved.edit, resolved.shape
    cut = {m for bond in edit.unbinds for m, _ in bond} | resolved.centre.molecules
    unseen: list[tuple[int, int]] = []
    ringed = False
    for position, nodes in enumerate(edit.reactants):
        if cut.isdisjoint(nodes):
            unseen += pairwise(m for m in nodes if m in survivors)
        elif len(resolved.parts(position)) > 1:
            return False
        else:
            ringed |= contact_map.family_of[shape[nodes[0]].type] in contact_map.ringed_families
    if set(groups(survivors, joins + unseen)) != {tuple(sorted(p)) for p in edit.products}:
        return False
    doomed = [shape[m] for m in resolved.centre.molecules]
    if not resolved.rule.delete_molecules and contact_map.open_kinds(doomed):
        return False
    products = map(contact_map.shape_of, resolved.rule.products)
    return not ringed or not any(contact_map.can_share(x, y) for x, y in combinations(products, 2))
