cimport cython
cimport kmc_engine.plan.rows as rows
from kmc_engine.graph.aggregate_list cimport AggregateList, Measure
from kmc_engine.graph.pairs cimport Backlog
from kmc_engine.matching.measures cimport AggregateWeights
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


cdef class ApartPairs(Measure):
    cdef index first_column, second_column, leaves, first_slot, second_slot
    cdef AggregateWeights first, second
    cdef double[::1] sums
    cdef Backlog backlog

    cpdef double value(self) noexcept
    @cython.locals(a=double, b=double)
    cdef void update(self, index slot, index new, index delta) noexcept
    @cython.final
    cdef inline double _sum(self, index at, index field) noexcept
    @cython.locals(at=index)
    cdef void _set(self, index slot, double a, double b) noexcept
    @cython.locals(left=index, right=index, in_left=double, in_right=double)
    cdef void draw(self, Random random) noexcept
    cdef index _descend(self, index at, index side, double fraction) noexcept
