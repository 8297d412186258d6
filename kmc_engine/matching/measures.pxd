cimport cython
cimport kmc_engine.support.libm as libm
cimport kmc_engine.graph.node as node
from libc.stdint cimport int32_t, int64_t
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.ranges cimport HeldRanges
from kmc_engine.support.random cimport Random
from kmc_engine.graph.aggregate_list cimport AggregateList, Measure
from kmc_engine.graph.sources cimport Source
from kmc_engine.support.sum_tree cimport SumTree

ctypedef Py_ssize_t index


cdef class Thresholds(Measure):
    cdef index column
    cdef int32_t[::1] thresholds
    cdef list reached

    @cython.locals(start=index, end=index, lower=index, upper=index, source=Source)
    cdef void update(self, index slot, index new, index delta) noexcept


cdef class PeakCount(Measure):
    cdef index column
    cdef int32_t[::1] tally
    cdef int64_t in_all

    @cython.locals(now=int64_t, peak=int64_t)
    cdef void update(self, index slot, index new, index delta) noexcept


cdef class AggregateWeights(Measure):
    cdef index guard
    cdef Formula formula
    cdef SumTree tree
    cdef readonly list followers
    cdef public HeldRanges held

    cpdef double value(self) noexcept
    @cython.locals(follower=Measure)
    cdef void update(self, index slot, index new, index delta) noexcept
    @cython.final
    cdef bint accepts(self, index slot, Random random) noexcept
    @cython.locals(slot=index)
    cpdef void revise(self) noexcept
