cimport cython
from libc.stdint cimport int32_t


@cython.final
cdef class Stack:
    cdef int32_t[::1] items
    cdef readonly Py_ssize_t size

    cdef void push(self, Py_ssize_t item) noexcept
    cdef void grow(self) noexcept
