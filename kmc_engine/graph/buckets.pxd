cimport cython
from libc.stdint cimport int32_t, int64_t


@cython.final
cdef class Buckets:
    cdef int32_t[::1] members
    cdef int64_t[::1] starts, sizes, capacities
    cdef int64_t used

    @cython.locals(old=int32_t[::1], b=Py_ssize_t, i=Py_ssize_t)
    cpdef reserve(self, Py_ssize_t bucket, int64_t capacity)
