cimport cython
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int64_t, uint64_t

cdef int64_t _TWO_TO_32, _LAYERS
cdef double _UNIT, _TAIL


@cython.final
cdef class Random:
    cdef object _generator
    cdef uint64_t[::1] _block
    cdef double[::1] _widths
    cdef Py_ssize_t _position

    cdef double fraction(self) noexcept
    @cython.locals(bits=uint64_t, layer=Py_ssize_t, x=double)
    cdef double exponential(self) noexcept
    cdef double _overhang(self, Py_ssize_t layer, double x) noexcept
    @cython.locals(scaled=int64_t, low=int64_t)
    cdef int64_t rank(self, int64_t limit) noexcept
    @cython.locals(scaled=int64_t, shift=int)
    cdef int64_t _large_rank(self, int64_t limit) noexcept
    cdef inline uint64_t _bits(self) noexcept
    cdef void _refill(self) noexcept
