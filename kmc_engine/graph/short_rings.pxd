cimport cython
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.tours cimport Tours
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index

cdef index _SHELVED, _TOO_LONG


@cython.final
cdef class BondMarks:
    cdef readonly Graph graph
    cdef int32_t[::1] marks

    cdef index get(self, index site) noexcept
    cdef void set(self, index site, index other_site, index mark) noexcept


@cython.final
cdef class TreeWalk:
    cdef BondMarks marks
    cdef Graph graph
    cdef Stack molecules, entries, parents

    cdef void start(self, index molecule) noexcept
    @cython.locals(site=index, end=index, leads_on=bint)
    cdef void spread(self, index step, bint covered_only) noexcept
    @cython.locals(step=index, site=index)
    cdef bint cover(self, index first, index second, index change, index farthest) noexcept
    cdef void _push(self, index molecule, index entry, index parent) noexcept


@cython.final
cdef class ShortRings:
    cdef Tours tours
    cdef Graph graph
    cdef BondMarks marks
    cdef TreeWalk ring, around
    cdef Stack visited
    cdef index farthest, fewest

    @cython.locals(i=index)
    cdef void shelve(self) noexcept
    @cython.locals(site=index, mark=index)
    cdef void _shelve_at(self, index molecule) noexcept
    cdef void unmark(self, index first, index site, index second, index other_site) noexcept
    @cython.locals(step=index, site=index)
    cdef void forget(self, index molecule) noexcept
    @cython.locals(step=index, site=index)
    cdef void _uncover(self, index molecule, index covered) noexcept
    cdef void _unshelve(self, index first, index second) noexcept
    cdef void _count(self, index first, index second, index change) noexcept
    cdef void _show(self, index site, index partner, index partner_site) noexcept
