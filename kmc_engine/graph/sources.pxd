cimport cython
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack

cpdef Py_ssize_t recount_task(Py_ssize_t rule) noexcept


@cython.final
cdef class Outdated:
    cdef Stack weights, derived, updates, changed
    cdef Py_ssize_t family_count, rule_count, revision, entries
    cdef int64_t[::1] totals
    cdef int32_t[::1] families, rules, rule_flags, update_flags
    cdef public bint reporting
    cdef public double time

    cpdef Py_ssize_t new_entry(self, int64_t total) except -1
    cdef inline void post(self, Py_ssize_t task) noexcept


cdef class Source:
    cdef readonly Outdated outdated
    cdef int32_t[::1] tasks
    cdef readonly Py_ssize_t entry

    cpdef int64_t total(self) noexcept
    @cython.final
    cdef void add(self, int64_t change) noexcept
    cpdef double value(self) noexcept
    @cython.final
    @cython.locals(i=Py_ssize_t)
    cdef void notify(self) noexcept
    @cython.final
    cdef void shift(self, int64_t change) noexcept
    cpdef void revise(self) noexcept


cdef class WeightedSum(Source):
    cdef list terms
    cdef double[::1] coefficients

    @cython.locals(i=Py_ssize_t, term=Source, result=double)
    cpdef double value(self) noexcept
