cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.aggregate_list cimport AggregateList
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.tours cimport Tours
from kmc_engine.mixture.editor cimport Editor
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.locals(found=Stack, molecule=index)
cpdef places_in(const int32_t[::1] cells, const int32_t[::1] sizes)
@cython.locals(found=Stack)
cpdef linked(const int32_t[::1] items, int32_t first, index end, index stride, index offset)
@cython.locals(found=Stack, above=Stack, i=index, x=index)
cpdef tour_nodes(const int32_t[::1] nodes, const int32_t[::1] roots)
@cython.locals(places=int32_t[::1], i=index)
cpdef vacate(Editor editor, const int32_t[::1] types, const int32_t[::1] order)
@cython.locals(aggregates=AggregateList, cells=int32_t[::1], slot=index, i=index, site=index)
cpdef assign_slots(Connectivity family, const int32_t[::1] molecules, const int32_t[::1] slots,
                   const int32_t[::1] heads, const int32_t[::1] vacant)
@cython.locals(tours=Tours, cells=int32_t[::1], i=index, site=index)
cpdef lay_tour(Connectivity family, index slot, const int32_t[::1] steps)
cdef void _settle(Connectivity family) noexcept
