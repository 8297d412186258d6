cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class CountClass:
    cdef readonly int64_t a, b, size, sum_a, sum_b, sum_ab
    cdef list children
    cdef public object members

    @cython.locals(node=CountClass, child=CountClass, levels=int, branch=Py_ssize_t)
    cpdef CountClass add(self, int64_t a, int64_t b, int64_t copies)
    @cython.locals(node=CountClass, child=CountClass, earlier=int64_t, weight=int64_t)
    cpdef tuple find_pair(self, int64_t number)
    @cython.locals(node=CountClass, child=CountClass)
    cpdef tuple find_second(self, int64_t rank)
