cimport cython
from libc.stdint cimport int32_t


@cython.final
cdef class Stack:
    cdef int32_t[::1] items
    cdef readonly Py_ssize_t size

    cdef inline void push(self, Py_ssize_t item) noexcept
    cdef inline Py_ssize_t extend(self, Py_ssize_t number) noexcept
    cdef void _grow(self, Py_ssize_t kept) noexcept
