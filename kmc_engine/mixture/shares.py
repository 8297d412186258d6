"""What one aggregate adds to an observable.

Every observable is a sum over aggregates, of counts that the plan has already. So nothing new is
matched here, and the trajectory stays as it is.
"""

from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.matching.counters import Counter
from kmc_engine.matching.measures import AggregateWeights
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.plan import cell
from kmc_engine.plan import sources as planned

# A column holds 32 bits, and a run stops if it overflows. Larger weights are summed by a walk.
_LARGEST_KEPT_WEIGHT = 64


def share_of(mixture: Mixture, index: int, connectivity: Connectivity, slot: int) -> float:
    """The part of the source with this index that lies in one aggregate."""

    def share(index: int) -> float:
        return share_of(mixture, index, connectivity, slot)

    source = mixture.plan.sources.listed[index]
    if isinstance(source, planned.WithPools):
        return share(source.source)
    if isinstance(source, planned.Sum):
        return sum(coefficient * share(term) for term, coefficient in source.terms)
    if isinstance(source, planned.Counting):
        return _count(mixture, mixture.assembly.source(index, Counter), connectivity, slot)
    if source.family != connectivity.index:
        return 0
    if isinstance(source, planned.Pairs):
        return share(source.first) * share(source.second)
    if isinstance(source, planned.AtLeast):
        if source.counter is None:
            return connectivity.aggregates.count(slot, cell.SIZE) >= source.number
        return share(source.counter) >= source.number
    return mixture.assembly.source(index, AggregateWeights).value_in(slot)


def _count(mixture: Mixture, counter: Counter, connectivity: Connectivity, slot: int) -> int:
    if counter.connectivity is not connectivity:
        return 0
    sources, graph = mixture.plan.sources, mixture.graph
    if counter.column >= 0 or sources.most(counter.index) <= _LARGEST_KEPT_WEIGHT:
        return connectivity.aggregates.count(slot, mixture.counter_column(counter))
    members, kind = graph.connected(connectivity.any_member(slot)), sources.type_of(counter.index)
    own = (m for m in members if graph.cells[m + cell.TYPE] == kind)
    return sum(graph.cells[m + counter.offset] for m in own)
