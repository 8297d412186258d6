"""What compartments make of a model that its author, or BioNetGen's network, would not."""

from collections.abc import Hashable, Iterator
from itertools import combinations, product

from kmc_engine.bngl.notices import Notice
from kmc_engine.model import Model, Pattern, Rule
from kmc_engine.model.compartments import CompartmentTree, moves
from kmc_engine.model.expressions import evaluate
from kmc_engine.model.labelling import canonical_order
from kmc_engine.model.names import shortened
from kmc_engine.model.transformation import Transformation, transformation
from kmc_engine.model.writer import write_rate

__all__ = ["compartment_warnings"]

_HOLDS, _BOND, _CUT, _NEW_BOND = range(4)


def compartment_warnings(model: Model) -> Iterator[Notice]:
    tree = CompartmentTree(model.compartments)
    for rule in model.rules if model.compartments else ():
        for problem in _problems(rule, tree) if rule.location else ():
            text = f"rule {rule.name}, with the rate law {shortened(write_rate(rule))}, {problem}"
            assert rule.location
            yield Notice("warning", text, rule.location)
    if model.compartments and any(len(rule.reactants) != 1 for rule in model.rules):
        values = model.parameter_values()
        for each in model.compartments:
            if each.location and evaluate(each.size, values) == 0:
                text = (
                    f"compartment {each.name} has the size 0, so nothing is made there from "
                    "nothing, and a rate that its size divides stops the run"
                )
                yield Notice("warning", text, each.location)


def _problems(rule: Rule, tree: CompartmentTree) -> Iterator[str]:
    if not any(map(tree.can_meet, product(*(_places(each, tree) for each in rule.reactants)))):
        yield (
            "can never fire: its reactants meet only in one compartment, or on a surface and in a "
            "volume that touches it"
        )
        return
    edit = transformation(rule)
    moved = moves(rule, edit)
    routes = [(each.compartment, moved.complexes.get(p)) for p, each in enumerate(rule.reactants)]
    for first, second in combinations(range(len(routes)), 2):
        if routes[first] != routes[second] and (
            _seen_from(first, edit, moved.molecules) == _seen_from(second, edit, moved.molecules)
        ):
            yield (
                "has reactants that only their prefixes tell apart; BioNetGen's network takes them "
                "for alike, and gives a lower rate (half, for two). Write A()@C to make both agree"
            )
            break
    if rule.move_connected and not set(moved.molecules) <= set(*edit.reactants[:1]):
        yield (
            "moves what is connected to a molecule of a later reactant; BioNetGen's network does "
            "that only for the first reactant"
        )
    if not rule.reactants and len({tree.place_of(each) for each in rule.products}) > 1:
        yield "makes products in several places from nothing, so no size multiplies its rate"


def _places(pattern: Pattern, tree: CompartmentTree) -> list[str]:
    """Where a complex can be, by the compartments that its pattern names."""
    named = {molecule.compartment for molecule in pattern.molecules if molecule.compartment}
    return [
        place
        for place in tree.names
        if pattern.compartment in (None, place) and named <= tree.span(place)
    ]


def _seen_from(position: int, edit: Transformation, moved: dict[int, str]) -> Hashable:
    """The rule with one reactant singled out and no prefixes, equal for equivalent reactants."""
    new_states = dict(edit.states)
    colours: dict[Hashable, object] = {
        ("reactant", p): p == position for p in range(len(edit.reactants))
    }
    edges: list[tuple[int, Hashable, Hashable]] = [
        (_HOLDS, ("reactant", p), m) for p, nodes in enumerate(edit.reactants) for m in nodes
    ]
    for m, molecule in enumerate(edit.molecules):
        fate = m if m in edit.created else m in edit.deleted
        colours[m] = molecule.name, molecule.compartment, moved.get(m), fate
        for s, site in enumerate(molecule.sites):
            wildcard = site.bond if isinstance(site.bond, str) else None
            colours[m, s] = site.name, site.state, wildcard, new_states.get((m, s))
            edges.append((_HOLDS, m, (m, s)))
    edges += ((_CUT if bond in edit.unbinds else _BOND, *bond) for bond in edit.bonds)
    edges += ((_NEW_BOND, *bond) for bond in edit.binds)
    number = {vertex: n for n, vertex in enumerate(colours)}
    graph: list[list[tuple[int, int]]] = [[] for _ in colours]
    for label, first, second in edges:
        graph[number[first]].append((label, number[second]))
        graph[number[second]].append((label, number[first]))
    texts = [repr(colour) for colour in colours.values()]
    rank = {text: n for n, text in enumerate(sorted(set(texts)))}
    order = canonical_order([rank[text] for text in texts], graph)
    place = {vertex: n for n, vertex in enumerate(order)}
    return tuple((texts[v], *sorted((label, place[w]) for label, w in graph[v])) for v in order)
