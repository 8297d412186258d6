cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t


cdef class Machine:
    cdef readonly object calculation
    cdef int32_t[::1] code
    cdef readonly double[::1] values, stack

    @cython.final
    @cython.locals(top=Py_ssize_t, at=Py_ssize_t)
    cdef double run(self) noexcept


cdef double binary(int action, double x, double y) noexcept
cdef double unary(int action, double x) noexcept
