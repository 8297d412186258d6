"""All that decides which match a random number picks, apart from the molecules themselves.

Any order gives the same law, and only one goes on along a given trajectory. So a checkpoint keeps
the order but no count: a mixture is rebuilt from its molecules, and then rearranged. Nothing is
taken from a file unless it is a permutation of what is there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kmc_engine.graph import node
from kmc_engine.mixture import arrangement
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan import Plan, cell
from kmc_engine.support.stored import Damage, require, stored_array


class Order(NamedTuple):
    """Molecules and sites have their numbers in a snapshot. Lists lie end to end.

    | `vacant_places`, `vacant_types` | the cells of deleted molecules, in their order of reuse |
    | `pools` | the members of each bucket of each counter |
    | `slots` | how many each family has, or −1 if its aggregates are not tracked |
    | `heads`, `toured` | for each slot: a molecule of its aggregate or −1; whether it has a tour |
    | `vacant_slots` | of each family, in their order of reuse |
    | `tours` | the steps of each: a molecule, or ~site for the arc that leaves through it |
    | `walked` | the families whose aggregates a snapshot numbers by a walk; none if absent |
    """

    vacant_places: Any
    vacant_types: Any
    pools: Any
    slots: Any
    heads: Any
    toured: Any
    vacant_slots: Any
    tours: Any
    walked: Any

    @classmethod
    def stored(cls, arrays: dict[str, Any]) -> "Order":
        arrays = {"walked": np.zeros(0, np.int32)} | arrays
        return cls(*(stored_array(arrays[name], f"the {name}", "i") for name in cls._fields))


class Disagreement(Exception):
    """The cells in a file are well formed, but are not those of its molecules."""


def order_in(memory: dict[str, Any], sizes: Sequence[int], plan: Plan, state: Snapshot) -> Order:
    """The order in arrays as `Mixture.memory` gives them, where the types have these `sizes`."""
    cells = _cells(memory["graph"]["cells"])
    places = arrangement.places_in(cells.data, _cells(np.array(sizes, np.int32)).data)
    molecules = places[cells[places + cell.DEGREE] != cell.DEAD]
    require(len(molecules) == len(state.types), "the cells hold other molecules")
    if not np.array_equal(cells[molecules + cell.TYPE], state.types):
        raise Disagreement
    sites = plan.layout.site_cells(molecules, state)
    partner_sites = np.where(state.partners < 0, 0, sites[state.partners])
    if np.any(cells[sites + cell.PARTNER_SITE] != partner_sites) or np.any(
        cells[sites + cell.CODE] & cell.STATE != state.states
    ):
        raise Disagreement
    firsts = _cells(memory["graph"]["vacancies"]).tolist()
    vacant = _joined([arrangement.linked(cells.data, m, 0, 1, cell.LABEL) for m in firsts if m])
    pools = _joined([_cells(counter["members"]) for counter in memory["counters"]])
    families = [_family(each) for each in memory["families"]]
    heads, toured, vacant_slots, nodes, steps = (
        map(_joined, zip(*families, strict=True)) if families else [_joined([])] * 5
    )
    # A node is known by its family and its index. That of an arc leads back to its site.
    family_of = _families(plan, state)[state.owners]
    arcs = np.flatnonzero(cells[sites + cell.ARC])
    keys = family_of[arcs] << 32 | cells[sites[arcs] + cell.ARC]
    nodes |= np.repeat(np.arange(len(families)), [len(each[-1]) for each in families]) << 32
    by_key, is_arc = np.argsort(keys), steps == 0
    steps[is_arc] = ~arcs[by_key][_numbers(nodes[is_arc], keys[by_key])]
    steps[~is_arc] = _numbers(steps[~is_arc], molecules)
    occupied = heads != 0
    heads[occupied], heads[~occupied] = _numbers(heads[occupied], molecules), -1
    numbered = _numbers(vacant, places), cells[vacant + cell.TYPE], _numbers(pools, molecules)
    tracked = [each.get("is_tracked", True) for each in memory["families"]]
    walked = _cells(memory.get("walked", _joined([])))
    slots = np.where(tracked, [len(each[0]) for each in families], -1)
    lists = *numbered, slots, heads, toured, vacant_slots, steps, walked
    return Order(*(x.astype(np.int32) for x in lists))


def _family(memory: dict[str, Any]) -> tuple[Any, ...]:
    """The heads, which slots have a tour, the vacant ones, and the tours' nodes and molecules."""
    records, nodes = _cells(memory["records"], 2), _cells(memory["nodes"])
    sizes = records[:, node.COUNTS + cell.SIZE]
    heads = np.where(sizes != 0, records[:, node.HEAD], 0)
    toured = (sizes != 0) & (heads == 0)
    vacant = arrangement.linked(
        records.ravel().data, memory["vacant_slot"], -1, records.shape[1], node.HEAD
    )
    visited = arrangement.tour_nodes(nodes.data, _cells(memory["roots"])[toured].data)
    steps = nodes[visited + node.MOLECULE]
    heads[toured] = steps[steps != 0][np.cumsum(sizes[toured]) - sizes[toured]]
    return heads, toured, vacant, visited, steps


def refill(mixture: Mixture, state: Snapshot, order: Order | None) -> bool:
    """Fill an empty mixture. False if the order does not fit, which leaves it in a sound one."""
    try:
        if order is not None:
            for connectivity, slots in zip(mixture.connectivities, order.slots, strict=False):
                if slots >= 0:
                    connectivity.track()
            _lay_out_places(mixture, state, order)
    except Damage:
        order = None
    mixture.fill([(state, 1)])
    if order is None:
        return False
    molecules = np.asarray(mixture.graph.molecules())
    try:
        _arrange_pools(mixture, molecules, order.pools)
        _check_slots(mixture, state, order)
        _check_tours(state, order)
    except Damage:
        return False
    _arrange_aggregates(mixture, molecules, state, order)
    mixture.walked &= np.isin(np.arange(len(order.slots)), order.walked) | (order.slots < 0)
    return True


def _lay_out_places(mixture: Mixture, state: Snapshot, order: Order) -> None:
    vacant, kinds = order.vacant_places, len(mixture.molecule_types)
    count = len(state.types) + len(vacant)
    require(len(order.vacant_types) == len(vacant) == len(np.unique(vacant)), "places repeat")
    require(_within(vacant, 0, count) and _within(order.vacant_types, 0, kinds), "no such place")
    if len(vacant):
        living, types = np.delete(np.arange(count), vacant), np.zeros(count, np.int32)
        types[living], types[vacant] = state.types, order.vacant_types
        mixture.editor.reserve(np.bincount(types, minlength=kinds).tolist())
        arrangement.vacate(mixture.editor, types.data, _cells(_joined([living, vacant])).data)


def _arrange_pools(mixture: Mixture, molecules: Any, pools: Any) -> None:
    require(_within(pools, 0, len(molecules)), "a pool holds no molecule")
    members, start = molecules[pools], 0
    for counter in mixture.counters():
        buckets = []
        for bucket in counter.buckets():
            buckets.append(members[start : start + len(bucket)])
            require(np.array_equal(np.sort(bucket), np.sort(buckets[-1])), "a pool differs")
            start += len(bucket)
        counter.arrange(buckets)
    require(start == len(members), "there are more pools")


def _check_slots(mixture: Mixture, state: Snapshot, order: Order) -> None:
    slots, heads, plan = np.maximum(order.slots, 0), order.heads, mixture.plan
    family_of = [plan.contact_map.family_of[t] for t in range(len(mixture.molecule_types))]
    room = np.zeros(len(mixture.connectivities), np.int64)
    np.add.at(room, np.array(family_of, np.int64), np.asarray(mixture.editor.capacities))
    require(len(slots) == len(room) and _within(order.slots, -1, room + 1), "the families differ")
    require(slots.sum() == len(heads) == len(order.toured), "the slots differ")
    require(_within(heads, -1, len(state.types)), "a head is no molecule")
    family, occupied = np.repeat(np.arange(len(slots)), slots), heads >= 0
    aggregates = state.aggregates[heads[occupied]]
    tracked = np.unique(state.aggregates[order.slots[_families(plan, state)] >= 0])
    require(_is_permutation(aggregates, tracked), "the aggregates differ")
    require(np.all(_families(plan, state)[heads[occupied]] == family[occupied]), "families differ")
    empty = np.flatnonzero(~occupied)
    require(len(order.vacant_slots) == len(empty), "the vacant slots differ")
    require(_within(order.vacant_slots, 0, slots[family[empty]]), "a vacant slot is none")
    starts = (np.cumsum(slots) - slots)[family[empty]]
    require(_is_permutation(order.vacant_slots + starts, empty), "the vacant slots differ")
    sizes, toured, walked = state.sizes[aggregates], order.toured[occupied], mixture.largest_walked
    require(_within(order.toured, 0, 1 + occupied), "a vacant slot has a tour")
    require(np.all(np.where(toured, sizes > 1, sizes <= walked)), "a size does not fit")


def _check_tours(state: Snapshot, order: Order) -> None:
    """A closed walk that meets n molecules and takes n − 1 bonds both ways goes round a tree."""
    steps, aggregates = order.tours, state.aggregates[order.heads[order.toured != 0]]
    lengths = 3 * state.sizes[aggregates] - 2
    require(len(steps) == lengths.sum(), "the tours have other lengths")
    require(_within(steps, -len(state.states), len(state.types)), "a tour leaves the mixture")
    is_arc, sites = steps < 0, ~steps[steps < 0]
    require(len(np.unique(steps)) == len(steps), "a tour repeats a step")
    require(_is_permutation(sites, state.partners[sites]), "a tour takes a bond one way")
    origins, targets = steps.copy(), steps.copy()
    origins[is_arc], targets[is_arc] = state.owners[sites], state.owners[state.partners[sites]]
    require(np.all(state.aggregates[origins] == np.repeat(aggregates, lengths)), "a tour strays")
    require(np.count_nonzero(~is_arc) == state.sizes[aggregates].sum(), "a tour misses a molecule")
    following, ends = np.arange(1, len(steps) + 1), np.cumsum(lengths)
    following[ends - 1] = ends - lengths
    require(np.array_equal(targets, origins[following]), "a tour is no closed walk")


def _arrange_aggregates(mixture: Mixture, molecules: Any, state: Snapshot, order: Order) -> None:
    families, occupied = _families(mixture.plan, state), order.heads >= 0
    slots = np.maximum(order.slots, 0)
    family_of_slot = np.repeat(np.arange(len(slots)), slots)
    own_slots = np.arange(len(order.heads)) - (np.cumsum(slots) - slots)[family_of_slot]
    slot_of, heads = np.zeros(len(state.sizes), np.int32), np.zeros(len(order.heads), np.int32)
    slot_of[state.aggregates[order.heads[occupied]]] = own_slots[occupied]
    heads[occupied] = molecules[order.heads[occupied]]
    members = np.argsort(families, kind="stable")

    def by_family(values: Any, family: Any) -> list[Any]:
        return np.split(_cells(values), np.searchsorted(family, np.arange(1, len(order.slots))))

    parts = (
        by_family(molecules[members], families[members]),
        by_family(slot_of[state.aggregates[members]], families[members]),
        by_family(heads, family_of_slot),
        by_family(order.vacant_slots, family_of_slot[~occupied]),
    )
    for connectivity, *arrays in zip(mixture.connectivities, *parts, strict=False):
        if order.slots[connectivity.index] >= 0:
            arrangement.assign_slots(connectivity, *(array.data for array in arrays))
    steps, is_arc, start = np.zeros(len(order.tours), np.int32), order.tours < 0, 0
    steps[is_arc] = ~mixture.plan.layout.site_cells(molecules, state)[~order.tours[is_arc]]
    steps[~is_arc] = molecules[order.tours[~is_arc]]
    for slot in np.flatnonzero(order.toured).tolist():
        end = start + 3 * int(state.sizes[state.aggregates[order.heads[slot]]]) - 2
        connectivity = mixture.connectivities[family_of_slot[slot]]
        arrangement.lay_tour(connectivity, int(own_slots[slot]), steps[start:end].data)
        start = end


def _families(plan: Plan, state: Snapshot) -> Any:
    """That of each molecule."""
    types = range(len(state.molecule_types))
    return np.array([plan.contact_map.family_of[t] for t in types], np.int64)[state.types]


def _cells(array: Any, dimensions: int = 1) -> Any:
    is_sound = isinstance(array, np.ndarray) and array.dtype.kind == "i"
    require(is_sound and array.ndim == dimensions, "the memory holds no array of cells")
    return np.ascontiguousarray(array, np.int32)


def _joined(arrays: Sequence[Any]) -> Any:
    return np.concatenate([np.zeros(0, np.int64), *arrays])


def _numbers(values: Any, known: Any) -> Any:
    """Where each of the values is among those `known`, which are sorted."""
    numbers = np.searchsorted(known, values)
    require(_within(numbers, 0, len(known)) and np.all(known[numbers] == values), "a link is loose")
    return numbers


def _within(values: Any, least: int, end: Any) -> bool:
    return bool(np.all((values >= least) & (values < end)))


def _is_permutation(values: Any, others: Any) -> bool:
    return np.array_equal(np.sort(values), np.sort(others))
