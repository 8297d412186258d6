cimport cython

ctypedef Py_ssize_t index


@cython.final
cdef class SumTree:
    cdef index leaves
    cdef double[::1] sums
    cdef double remainder

    cpdef double total(self) noexcept
    cpdef double get(self, index leaf) noexcept
    cdef void set(self, index leaf, double weight) noexcept
    @cython.locals(at=index, right=index)
    cdef index find(self, double target) noexcept
