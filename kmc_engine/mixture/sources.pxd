cimport cython
from libc.stdint cimport int32_t, int64_t
from kmc_engine.mixture.buffers cimport Stack


@cython.final
cdef class Agenda:
    cdef Stack weights, derived, families, rules, chores, changed
    cdef int32_t[::1] rule_flags, chore_flags
    cdef public bint reporting
    cdef public double time

    cpdef void post(self, Py_ssize_t task) noexcept


cdef class Source:
    cdef Agenda agenda
    cdef int32_t[::1] tasks
    cdef readonly int64_t total

    cpdef double value(self) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef void notify(self) noexcept
    cdef void shift(self, int64_t change) noexcept
    cpdef void revise(self) noexcept


cdef class Sum(Source):
    cdef list terms
    cdef double[::1] coefficients

    @cython.locals(i=Py_ssize_t, term=Source, result=double)
    cpdef double value(self) noexcept
