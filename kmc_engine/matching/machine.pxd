cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t
from kmc_engine.matching.lookup cimport Lookup


cdef class Machine:
    cdef readonly object calculation
    cdef int32_t[::1] code
    cdef readonly double[::1] values, stack
    cdef double[::1] terms
    cdef list tables
    cdef public bint is_rate

    @cython.final
    @cython.locals(top=Py_ssize_t, at=Py_ssize_t)
    cdef double run(self) noexcept
    @cython.final
    @cython.locals(table=Lookup)
    cdef double _look_up(self, Py_ssize_t at, double index) noexcept
    @cython.final
    @cython.locals(top=Py_ssize_t, at=Py_ssize_t, row=Py_ssize_t, chosen=Py_ssize_t)
    cdef double _without_round_off(self) noexcept
    @cython.final
    cdef void _put(self, Py_ssize_t top, double value) noexcept
    @cython.final
    cdef void _combine(self, int action, Py_ssize_t top) noexcept


cdef double binary(int action, double x, double y) noexcept
cdef double unary(int action, double x) noexcept
