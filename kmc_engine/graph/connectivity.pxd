cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t
from kmc_engine.graph.columns cimport Columns
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.aggregate_list cimport AggregateList
from kmc_engine.graph.short_rings cimport ShortRings
from kmc_engine.graph.tours cimport Tours
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class Connectivity:
    cdef readonly index index
    cdef readonly Graph graph
    cdef readonly Columns columns
    cdef readonly AggregateList aggregates
    cdef readonly Tours tours
    cdef readonly ShortRings short_rings
    cdef readonly bint ringed, is_tracked
    cdef public list by_type
    cdef index largest_walked, remainder, capacity
    cdef int32_t[::1] queue

    cdef void _make_room(self) except *
    @cython.locals(molecules=Stack, family=Connectivity, i=index)
    cdef void _track_all(self) except *
    @cython.locals(site=index)
    cdef void _hide_bonds(self, index molecule) noexcept
    @cython.locals(site=index, is_hidden=bint)
    cdef void _link_hidden_bonds(self, index molecule) noexcept
    cpdef index slot_of(self, index molecule) noexcept
    cdef inline index _slot_of(self, index molecule) noexcept
    cdef void admit(self, index molecule) noexcept
    cdef void dismiss(self, index molecule) noexcept
    cdef void adjust(self, index molecule, index column, index change) noexcept
    cdef void link(self, index first, index site, index second, index other_site) noexcept
    @cython.locals(slot=index)
    cdef void cut(self, index first, index site, index second, index other_site) noexcept
    @cython.locals(front=index, back=index)
    cpdef index member(self, index slot, index column, index rank) noexcept
    cpdef index any_member(self, index slot) noexcept
    cdef inline index _head(self, index slot) noexcept
    cdef inline void _set_head(self, index slot, index molecule) noexcept
    cdef inline index _size(self, index slot) noexcept
    cdef inline index _node(self, index molecule) noexcept
    cdef index _count_ring(self, index first, index second, index change) noexcept
    @cython.locals(i=index, front=index, back=index, size=index, walked=bint)
    cdef void _merge(self, index slot, index host, index site,
                     index other, index guest, index other_site) noexcept
    @cython.locals(site=index)
    cdef index _spread(self, index molecule, index old, index new, index back) noexcept
    @cython.locals(i=index)
    cdef inline void _label(self, index start, index end, index slot) noexcept
    @cython.locals(step=index, back=index, other_back=index, start=index, end=index, stayer=index)
    cdef void _split_by_walking(self, index slot, index first, index second) noexcept
    @cython.locals(i=index, site=index)
    cdef bint _is_closed(self, index start, index end) noexcept
    @cython.locals(i=index)
    cdef void _detach(self, index slot, index start, index end, index stayer) noexcept
    cdef inline void _announce(self, index molecule) noexcept
    cdef inline void _gather(self, index molecule) noexcept
    @cython.locals(rank=index, is_joined=bint)
    cdef bint _replace(self, index slot, index other, index ring_ends) noexcept
    @cython.locals(site=index, is_ring=bint)
    cdef bint _reconnect(self, index slot, index other, index molecule) noexcept
    cdef void _shed_tour(self, index slot) noexcept
    @cython.locals(i=index, slot=index, columns=Columns, molecules=int32_t[::1])
    cpdef index add_column(self, index molecule_type, index origin) except -1
    cdef inline index _end_of_sites(self, index molecule) noexcept
