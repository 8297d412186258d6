cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t


cdef class WeightIndex:
    cpdef update(self, int64_t aggregate, int64_t first, int64_t second)
    cpdef find(self, int64_t number)


cdef class SumTreeIndex(WeightIndex):
    cdef Py_ssize_t blocks
    cdef int32_t[::1] counts
    cdef int64_t[::1] sums
    cdef int64_t _slot, _rank, _other_slot, _other_rank

    cpdef update(self, int64_t aggregate, int64_t first, int64_t second)
    @cython.final
    @cython.locals(a=int64_t, b=int64_t, at=Py_ssize_t)
    cdef void _set(self, int64_t aggregate, int64_t first, int64_t second) except *
    cpdef find(self, int64_t number)
    @cython.final
    @cython.locals(at=Py_ssize_t, earlier=int64_t, right=int64_t, aggregate=Py_ssize_t,
                   other=Py_ssize_t, rank=int64_t)
    cdef void _locate(self, int64_t number) noexcept
    @cython.final
    cdef inline int64_t _sum(self, Py_ssize_t at, Py_ssize_t field) noexcept
    @cython.final
    cdef inline int64_t _count(self, Py_ssize_t aggregate, Py_ssize_t field) noexcept
    @cython.final
    cdef inline int64_t _weight(self, Py_ssize_t at, int64_t total) noexcept
