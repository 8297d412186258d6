cimport cython
from libc.stdint cimport int64_t
from kmc_engine.graph.aggregate_list cimport AggregateList
from kmc_engine.graph.pairs cimport Backlog
from kmc_engine.matching.reactant_lists cimport ReactantList
from kmc_engine.samplers.rule_reactants cimport RuleReactants, Selector
from kmc_engine.samplers.indexes cimport SumTreeIndex, WeightIndex
from kmc_engine.samplers.sorted_index cimport SortedWeightIndex


cdef class ExactSelector(Selector):
    cdef ReactantList first, second
    cdef AggregateList aggregates
    cdef bint ranked, direct
    cdef object make_index
    cdef Backlog backlog
    cdef WeightIndex index
    cdef SumTreeIndex tree

    cdef double rate(self, double combinations) except? -1
    cdef bint select(self) except -1
    cdef void _aim(self, ReactantList reactant, Py_ssize_t slot, int64_t rank) noexcept
    @cython.locals(index=WeightIndex, first=int64_t, second=int64_t, slot=int64_t)
    cdef void _find(self, int64_t number) except *
    @cython.locals(slot=int64_t, rank=int64_t, other=int64_t, other_rank=int64_t)
    cdef void _ask(self, WeightIndex index, int64_t number) except *
    @cython.locals(index=WeightIndex, slot=Py_ssize_t, first=int64_t, second=int64_t, spread=object)
    cdef WeightIndex _build(self)
