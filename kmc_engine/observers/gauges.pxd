cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int64_t
from kmc_engine.kinetics.averages cimport Gauge
from kmc_engine.kinetics.rates cimport Rates
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.aggregate_list cimport AggregateList, Measure
from kmc_engine.mixture.pool cimport PoolFollower

ctypedef Py_ssize_t index


cdef class SizeMeasure(Measure):
    cdef int64_t pooled

    cdef void add_copies(self, index size, index count, int64_t copies) noexcept


cdef class PooledSizes(PoolFollower):
    cdef SizeMeasure measure
    cdef index size, count

    cpdef void follow(self, int64_t change) noexcept


cdef class Census(SizeMeasure):
    cdef readonly index column
    cdef int64_t bound

    @cython.locals(now=int64_t, then=int64_t)
    cdef void update(self, index slot, index new, index delta) noexcept
    cdef void add_copies(self, index size, index count, int64_t copies) noexcept


cdef class Histogram(SizeMeasure):
    cdef index column, used
    cdef readonly double start
    cdef int64_t[::1] counts
    cdef double[::1] since, integrals

    cdef void update(self, index slot, index new, index delta) noexcept
    cdef void add_copies(self, index size, index count, int64_t copies) noexcept
    cdef void _add(self, index size, int64_t change) noexcept


cdef class Largest(SizeMeasure):
    cdef index column
    cdef int64_t[::1] counts

    @cython.locals(now=int64_t)
    cdef void update(self, index slot, index new, index delta) noexcept
    cdef void add_copies(self, index size, index count, int64_t copies) noexcept


cdef class PerMolecule(Gauge):
    cdef SizeMeasure measure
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
