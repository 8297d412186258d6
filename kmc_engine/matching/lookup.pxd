cimport cython

ctypedef Py_ssize_t position


@cython.final
cdef class Lookup:
    cdef position size
    cdef bint steps
    cdef double[::1] x, y, least, most
    cdef readonly double low, high

    cpdef double value(self, double index) noexcept
    @cython.locals(first=position, last=position)
    cpdef void bound(self, double start, double end) noexcept
    cdef inline void _include(self, position node) noexcept
    @cython.locals(first=position, last=position, middle=position)
    cdef position _passed(self, double index) noexcept
    cdef double _after(self, position passed, double index) noexcept
