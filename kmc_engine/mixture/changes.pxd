cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.serials cimport Serials
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class Changes:
    cdef Graph graph
    cdef Serials serials
    cdef int32_t[::1] site_starts, positions, watched, chosen
    cdef int64_t[::1] items
    cdef index size
    cdef Stack states, births
    cdef int64_t first_new_serial

    cdef void clear(self) noexcept
    cdef void end_births(self) noexcept
    @cython.locals(_=index, is_watched=bint)
    cdef void note_creation(self, index molecule) noexcept
    cdef void note_deletion(self, index molecule) noexcept
    @cython.locals(birth=int64_t)
    cdef void note_state(self, index molecule, index site, index old, index new) noexcept
    cdef void note_bond(self, index kind, Connectivity family, index first, index site,
                        index second, index other_site) noexcept
    cdef inline bint _is_watched(self, index molecule) noexcept
    cdef inline index _declared(self, index molecule, index site) noexcept
    cdef inline index _add(self, index kinds, index molecule, index other) noexcept
