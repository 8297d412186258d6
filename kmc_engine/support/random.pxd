cimport cython
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int64_t, uint64_t

cdef int64_t _TWO_TO_32
cdef double _UNIT


@cython.final
cdef class Random:
    cdef object _generator
    cdef uint64_t[::1] _block
    cdef Py_ssize_t _position

    cdef double fraction(self) noexcept
    cdef double exponential(self) noexcept
    @cython.locals(scaled=int64_t, low=int64_t)
    cdef int64_t rank(self, int64_t limit) noexcept
    @cython.locals(scaled=int64_t, shift=int)
    cdef int64_t _large_rank(self, int64_t limit) noexcept
    cdef inline uint64_t _bits(self) noexcept
    cdef void _refill(self) noexcept
