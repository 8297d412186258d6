cimport cython
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.buckets cimport Buckets
from kmc_engine.support.buffers cimport Stack


@cython.final
cdef class Graph:
    cdef readonly int32_t[::1] cells
    cdef int32_t[::1] blanks, blank_starts, site_ends, kind_starts, kind_ends, vacancies, registers
    cdef readonly int64_t[::1] population
    cdef readonly Py_ssize_t used, total
    cdef bint overflowed
    cdef readonly Buckets buckets

    @cython.locals(molecule=Py_ssize_t, start=Py_ssize_t, size=Py_ssize_t, i=Py_ssize_t)
    cdef Py_ssize_t allocate(self, Py_ssize_t molecule_type) noexcept
    cdef void release(self, Py_ssize_t molecule) noexcept
    cdef Py_ssize_t end_of_sites(self, Py_ssize_t molecule) noexcept
    cdef Py_ssize_t weight(self, Py_ssize_t at) noexcept
    @cython.locals(free=Py_ssize_t, site=Py_ssize_t)
    cpdef Py_ssize_t free_sites(self, Py_ssize_t molecule, Py_ssize_t kind) noexcept
    cdef void collect(self, Py_ssize_t molecule, Stack found) noexcept
    @cython.locals(i=Py_ssize_t, site=Py_ssize_t)
    cdef void _visit_all(self, Py_ssize_t molecule, Stack found) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef void _end_visit(self, Stack found, Py_ssize_t first) noexcept
    @cython.locals(found=Stack, i=Py_ssize_t)
    cdef Stack walk(self, int32_t[::1] molecules, Stack sizes)
    @cython.locals(found=Stack, sizes=Stack)
    cpdef aggregate_numbers(self, int32_t[::1] molecules)
    @cython.locals(found=int32_t[::1], count=Py_ssize_t, molecule=Py_ssize_t)
    cpdef int32_t[::1] molecules(self)
