cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.matching.counters cimport Counter, MatchCounter

ctypedef Py_ssize_t index


@cython.final
cdef class Watches:
    cdef Graph graph
    cdef Outdated outdated
    cdef list sources
    cdef int32_t[::1] condition_starts, mask_ends, conditions, guarded, watches
    cdef int32_t[::1] newborn, newborn_starts
    cdef index longest_scanned

    @cython.locals(row=index)
    cdef void create(self, index molecule, index molecule_type) noexcept
    @cython.locals(row=index, end=index, mask=index, value=index, step=index)
    cdef void edit(self, index molecule, index site, index kind, index old, index new) noexcept
    @cython.locals(i=index, counter=MatchCounter, derived=Counter, molecule=index, old=index)
    cdef void recount(self) noexcept
    @cython.locals(mask=index, gained=index, value=index, low=index, high=index, middle=index)
    cdef void _look_up(self, index molecule, index site, index first, index old,
                       index new) noexcept
    cdef inline void _trigger(self, index molecule, index site, index row, index step) noexcept
    @cython.locals(site=index)
    cdef inline void _follow(self, index row, index end, index molecule, index arrival,
                             index step) noexcept
    @cython.locals(site=index, end=index)
    cdef void _hop(self, index row, index molecule, index arrival, index step) noexcept
    cdef inline bint _meets(self, index site, index row) noexcept
    cdef inline void _mark(self, index counter, index molecule, index offset) noexcept
