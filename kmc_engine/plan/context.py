"""Rules that read their context: a partner that the rate depends on, or a state that they copy.

Context does not make further reactions, however many ways it fits. So where it can fit in several,
each way gets its share of the one reaction.
"""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from itertools import combinations, product
from math import prod

from kmc_engine.errors import ModelError
from kmc_engine.model import Binary, Call, Expression, Number
from kmc_engine.model.limits import MAX_STATES
from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell
from kmc_engine.plan.calculations import Input
from kmc_engine.plan.counting import Counting, compile_part
from kmc_engine.plan.programs import Centre
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import Condition, Port, Shape, ports, restricted


def with_states_carried(resolved: ResolvedRule, counting: Counting) -> Iterator[ResolvedRule]:
    """The rule for each set of states at the sites whose states new molecules take."""
    shape = resolved.shape
    carried = [(new, old) for new, old in resolved.edit.carried if _port(shape, new).kind.states]
    if not carried:
        yield resolved
        return
    choices = {old: _possible_states(_port(shape, old)) for _, old in carried}
    if (count := prod(map(len, choices.values()))) > MAX_STATES:
        raise ModelError(f"it carries {count:,} sets of states, and {MAX_STATES:,} are the most")
    if resolved.rule.total_rate and count > 1:
        raise ModelError("TotalRate cannot go with a tag that carries a state")
    open_sites = [at for at, states in choices.items() if len(states) > 1]
    for states in product(*choices.values()):
        chosen = dict(zip(choices, states, strict=True))
        variant = copy(resolved)
        variant.in_any_state = resolved
        variant.shape = _in_states(shape, chosen | {new: chosen[old] for new, old in carried})
        variant.shares = list(_state_shares(resolved, variant, open_sites, counting))
        yield variant


def with_partners_matched(
    resolved: ResolvedRule, tagged: Collection[int], counting: Counting
) -> tuple[ResolvedRule, list[Expression]]:
    """The rule with a match for each molecule that a tag fits, and the share of such a match."""
    loose = set(tagged) - resolved.determined()
    wide = copy(resolved)
    shares: list[Expression] = []
    for position, nodes in enumerate(resolved.edit.reactants):
        own, parts = loose.intersection(nodes), resolved.parts(position)
        if len(own) <= (nodes in resolved.whole and len(parts) == 1):
            continue
        if not _has_plain_context(resolved, position):
            continue
        centre = Centre(wide.centre.sites, wide.centre.molecules | own)
        found = [
            _partner_share(resolved, position, part, centre, counting)
            for part in parts
            if own.intersection(part)
        ]
        if all(found):
            wide.centre, wide.whole = centre, [each for each in wide.whole if each != nodes]
            shares += filter(None, found)
    return wide, shares


def _partner_share(
    resolved: ResolvedRule, position: int, part: Sequence[int], wide: Centre, counting: Counting
) -> Expression | None:
    shape = resolved.shape
    if resolved.centre.nodes().isdisjoint(part):
        compiled = compile_part(shape, part, sorted(wide.molecules.intersection(part)), wide)
        return _fraction(Number(1), counting.column(counting.counter(compiled), position))
    if (anchor := _anchor(resolved, part)) is None:
        return None
    return _fraction(
        _at_anchor(shape, position, part, anchor, resolved.centre, counting),
        _at_anchor(shape, position, part, anchor, wide, counting),
    )


def _state_shares(
    resolved: ResolvedRule, variant: ResolvedRule, sites: Sequence[SiteAt], counting: Counting
) -> Iterator[Expression]:
    """Of the ways in which each reactant fits, the share that has the states of the variant."""
    for position, nodes in enumerate(resolved.edit.reactants):
        own = [at for at in sites if at[0] in nodes]
        if not (loose := [at for at in own if _is_loose(resolved, position, at, counting)]):
            continue
        if nodes in resolved.whole:
            yield _in_complex(resolved, variant, position, nodes, counting)
            continue
        for part in resolved.parts(position):
            if not (here := [at for at in loose if at[0] in part]):
                continue
            anchor, is_context = _anchor(resolved, part), resolved.centre.nodes().isdisjoint(part)
            is_edited = any(at in resolved.centre.sites for at in here)
            is_plain = _has_plain_context(resolved, position) and not is_edited
            if is_plain and is_context:
                yield _in_complex(resolved, variant, position, part, counting)
            elif is_plain and anchor is not None:
                yield _fraction(
                    _at_anchor(variant.shape, position, part, anchor, None, counting),
                    _at_anchor(resolved.shape, position, part, anchor, None, counting),
                )
            else:
                raise ModelError(
                    f"the tag on {resolved.edit.molecules[here[0][0]]} may fall on different "
                    "sites in one reaction; write one rule for each state"
                )


def _is_loose(resolved: ResolvedRule, position: int, at: SiteAt, counting: Counting) -> bool:
    """Whether matches that are one reaction can lay this site on different ones."""
    shape, nodes = resolved.shape, resolved.edit.reactants[position]
    if _port(shape, at).kind.number > 1 and resolved.centre.sites.get(at) != at:
        return True
    if nodes in resolved.whole or resolved.rule.reactants[position].match_once:
        return not counting.contact_map.is_alone(shape[at[0]])
    return at[0] not in resolved.determined()


def _has_plain_context(resolved: ResolvedRule, position: int) -> bool:
    """Whether the ways of each part of a reactant can be counted apart from the others."""
    is_whole = resolved.edit.reactants[position] in resolved.whole
    types = [{resolved.shape[m].type for m in part} for part in resolved.parts(position)]
    return (is_whole or not resolved.rule.reactants[position].match_once) and not any(
        first & second for first, second in combinations(types, 2)
    )


def _anchor(resolved: ResolvedRule, part: Sequence[int]) -> int | None:
    """A molecule of the centre at which every match has the same context."""
    shape, centre = resolved.shape, resolved.centre
    edited = sorted(centre.nodes().intersection(part))
    for m in edited:
        if compile_part(shape, part, [m], centre).program.most == 1:
            return m
    if len(edited) != 1:
        return None
    own = dict(ports(shape, edited))
    changed = [own.pop(at) for at in centre.sites if at in own]
    is_apart = all(
        port.kind != other.kind or port.condition.excludes(other.condition)
        for port in changed
        for other in own.values()
    )
    return edited[0] if is_apart and not any(port.link for port in changed) else None


def _at_anchor(
    shape: Shape,
    position: int,
    part: Sequence[int],
    anchor: int,
    centre: Centre | None,
    counting: Counting,
) -> Expression:
    """The matches of a part at one of its molecules, or without a centre its embeddings."""
    compiled = compile_part(shape, part, [anchor], centre)
    if centre is not None and compiled.program.most == 1:
        return Number(1)
    counter = counting.counter(compiled)
    count = Input(scope="molecule", source=counter, reactant=position, molecule=anchor)
    return count if centre else Binary("*", Number(compiled.multiplicity), count)


def _in_complex(
    resolved: ResolvedRule,
    variant: ResolvedRule,
    position: int,
    nodes: Sequence[int],
    counting: Counting,
) -> Expression:
    some, every = (restricted(each.shape, nodes) for each in (variant, resolved))
    return _fraction(*(counting.embeddings_in_complex(s, position, every) for s in (some, every)))


def _fraction(some: Expression, every: Expression) -> Expression:
    """Written so that its bound is 1, and its value finite where there is no match."""
    return Call("min", (Number(1), Binary("/", some, Call("max", (every, Number(1))))))


def _port(shape: Shape, at: SiteAt) -> Port:
    return shape[at[0]].ports[at[1]]


def _possible_states(port: Port) -> Sequence[str]:
    is_given = port.condition.mask & cell.STATE
    return [port.kind.states[port.condition.value & cell.STATE]] if is_given else port.kind.states


def _in_states(shape: Shape, states: dict[SiteAt, str]) -> Shape:
    nodes = list(shape)
    for (m, s), state in states.items():
        listed = list(nodes[m].ports)
        wanted = Condition(cell.STATE, listed[s].kind.states.index(state))
        listed[s] = listed[s]._replace(condition=listed[s].condition.with_(wanted))
        nodes[m] = nodes[m]._replace(ports=tuple(listed))
    return tuple(nodes)
