cimport cython
cimport kmc_engine.support.libm as libm
cimport kmc_engine.support.words as words
from libc.stdint cimport int64_t, uint64_t

cdef int64_t _LAYERS
cdef uint64_t _FACTOR_HIGH, _FACTOR_LOW
cdef double _UNIT, _TAIL


@cython.final
cdef class Random:
    cdef uint64_t _high, _low, _increment_high, _increment_low
    cdef double[::1] _widths

    cdef double fraction(self) noexcept
    @cython.locals(bits=uint64_t, layer=Py_ssize_t, x=double)
    cdef double exponential(self) noexcept
    cdef double _overhang(self, Py_ssize_t layer, double x) noexcept
    @cython.locals(bits=uint64_t)
    cdef int64_t rank(self, uint64_t limit) noexcept
    cdef int64_t _rank_in_doubt(self, uint64_t bits, uint64_t limit) noexcept
    @cython.locals(high=uint64_t, low=uint64_t)
    cdef inline uint64_t _bits(self) noexcept
