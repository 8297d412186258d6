"""What a rule does to a match, as instructions, and what must be checked of the products."""

from collections import Counter
from itertools import combinations, pairwise
from typing import NamedTuple

from kmc_engine.plan import cell, op
from kmc_engine.plan.contact_map import Chemistry, lasting_joins
from kmc_engine.plan.resolved_rule import Sketch
from kmc_engine.plan.shapes import groups, ports

_SHIFTS = {"PLUS": 1, "MINUS": -1}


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


def edits(sketch: Sketch) -> tuple[Edit, ...]:
    """Bonds are cut before any is made, so that no ring appears in passing."""
    edit, shape, register = sketch.edit, sketch.shape, sketch.register
    kind = {at: port.kind for at, port in ports(shape, range(len(shape)))}
    program = []
    for m in edit.created:
        program.append(Edit(op.CREATE, m, value=shape[m].type))
        placed: Counter[int] = Counter()
        for at, port in ports(shape, [m]):
            offset = port.kind.offset + placed[port.kind.id] * cell.SITE
            placed[port.kind.id] += 1
            program.append(Edit(op.ADDRESS, m, register[at], value=offset))
            if state := port.condition.value & cell.STATE:
                program.append(Edit(op.SET, m, register[at], port.kind.id, state))
    program += [Edit(op.UNBIND, at[0], register[at]) for at, _ in edit.unbinds]
    program += [Edit(op.ISOLATE, m) for m in sorted(sketch.centre.molecules)]
    program += [
        Edit(op.BIND, x[0], register[x], kind[x].id, kind[y].id, y[0], register[y])
        for x, y in edit.binds
    ]
    for at, name in edit.states:
        states = kind[at].states
        action, value = (
            (op.SET, states.index(name)) if name in states else (op.SHIFT, _SHIFTS[name])
        )
        program.append(Edit(action, at[0], register[at], kind[at].id, value, states=len(states)))
    return tuple(program)


def product_check(sketch: Sketch, chemistry: Chemistry) -> ProductCheck | None:
    """None if every match gives the products as they are written."""
    edit = sketch.edit
    survivors = [m for product in edit.products for m in product]
    joins = lasting_joins(edit) + [(x[0], y[0]) for x, y in edit.binds]
    if _always_as_written(sketch, chemistry, survivors, joins):
        return None
    known = sketch.centre.nodes() | set(edit.created)
    product_of = {m: p for p, product in enumerate(edit.products) for m in product}
    anchors = [
        (product_of[part[0]], max(part, key=known.__contains__))
        for part in groups(survivors, joins)
    ]
    return ProductCheck(tuple(sorted(anchors)), sketch.rule.delete_molecules)


def _always_as_written(
    sketch: Sketch, chemistry: Chemistry, survivors: list[int], joins: list[tuple[int, int]]
) -> bool:
    edit, shape = sketch.edit, sketch.shape
    cut = {m for bond in edit.unbinds for m, _ in bond} | sketch.centre.molecules
    unseen: list[tuple[int, int]] = []
    ringed = False
    for position, nodes in enumerate(edit.reactants):
        if cut.isdisjoint(nodes):
            unseen += pairwise(m for m in nodes if m in survivors)
        elif len(sketch.parts(position)) > 1:
            return False
        else:
            ringed |= chemistry.family_of[shape[nodes[0]].type] in chemistry.ringed_families
    if set(groups(survivors, joins + unseen)) != {tuple(sorted(p)) for p in edit.products}:
        return False
    doomed = [shape[m] for m in sketch.centre.molecules]
    if not sketch.rule.delete_molecules and chemistry.open_kinds(doomed):
        return False
    products = map(chemistry.shape_of, sketch.rule.products)
    return not ringed or not any(chemistry.can_share(x, y) for x, y in combinations(products, 2))
