cimport cython
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.graph cimport Graph

ctypedef Py_ssize_t index


@cython.final
cdef class Serials:
    cdef Graph graph
    cdef readonly int64_t issued, places
    cdef index last_place, numbered_cells, numbered_places
    cdef int64_t[::1] blocks, shifts

    @cython.locals(place=index)
    cdef void issue(self, index molecule) noexcept
    cpdef int64_t of(self, index molecule) noexcept
    @cython.locals(i=index, serials=int64_t[::1])
    cpdef of_each(self, int32_t[::1] molecules)
    @cython.locals(i=index, molecules=int32_t[::1])
    cpdef restore(self, const int64_t[::1] serials, int64_t issued)
    @cython.locals(block=int64_t, bits=int64_t)
    cdef inline index place_of(self, index molecule) noexcept
    @cython.locals(molecule=index, bit=int64_t, before=int64_t)
    cdef void _number_places(self) noexcept
    cdef void _lengthen_shifts(self) noexcept
