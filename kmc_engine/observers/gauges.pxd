cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int64_t
from kmc_engine.kinetics.averages cimport Gauge
from kmc_engine.kinetics.rates cimport Rates
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.aggregate_list cimport AggregateList, Measure

ctypedef Py_ssize_t index


cdef class Census(Measure):
    cdef readonly index column
    cdef int64_t bound

    @cython.locals(now=int64_t, then=int64_t)
    cdef void update(self, index slot, index new, index delta) noexcept


cdef class Histogram(Measure):
    cdef index column, used
    cdef readonly double start
    cdef int64_t[::1] counts
    cdef double[::1] since, integrals

    cdef void update(self, index slot, index new, index delta) noexcept
    cdef void _add(self, index size, index change) noexcept


cdef class Largest(Measure):
    cdef index column
    cdef int64_t[::1] counts

    @cython.locals(now=int64_t)
    cdef void update(self, index slot, index new, index delta) noexcept


cdef class PerMolecule(Gauge):
    cdef Measure measure
    cdef Graph graph
    cdef index molecule_type
    cdef bint inverse

    cdef double read(self) noexcept


cdef class BoundAggregates(Gauge):
    cdef Census census

    cdef double read(self) noexcept


cdef class NullRate(Gauge):
    cdef Rates rates

    cdef double read(self) noexcept


cdef class AttemptRate(NullRate):
    cdef double read(self) noexcept


cdef class NullShare(NullRate):
    cdef double read(self) noexcept
