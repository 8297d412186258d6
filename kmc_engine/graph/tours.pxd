cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
from kmc_engine.support.buffers cimport Stack
from kmc_engine.graph.columns cimport Columns
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.splay cimport SplayTrees

ctypedef Py_ssize_t index


@cython.final
cdef class Tours(SplayTrees):
    cdef Graph graph
    cdef readonly index used
    cdef index vacancy, severed
    cdef Stack order

    cdef index find(self, index slot, index column, index rank) noexcept
    cdef index build(self, index molecule) noexcept
    @cython.locals(site=index, molecule=index)
    cdef index dissolve(self, index x, index slot) noexcept
    @cython.locals(c=index, before=index)
    cdef index restart(self, index x) noexcept
    @cython.locals(c=index, after=index, peer=index)
    cdef void attach(self, index x, index branch, index site, index other_site) noexcept
    @cython.locals(inner=index, outer=index, anchor=index)
    cdef index sever(self, index site, index other_site) noexcept
    cdef inline index _above_both(self, index x, index y) noexcept
    cdef inline index _size(self, index x) noexcept
    @cython.locals(c=index)
    cdef inline index _visit(self, index molecule) noexcept
    @cython.locals(site=index)
    cdef void _trace(self, index molecule, index entry) noexcept
    cdef void _pass(self, index site) noexcept
    @cython.locals(c=index)
    cdef inline void _blank(self, index x) noexcept
    @cython.locals(c=index)
    cdef index _balance(self, index start, index end) noexcept
    cdef inline index _allocate(self, index molecule) noexcept
    cdef inline void _release(self, index x) noexcept
    @cython.locals(row=index, site=index, old=index, new=index)
    cpdef widen(self, Columns columns)
    @cython.locals(i=index, side=index, x=index)
    cdef void count_nodes(self, index slot) noexcept
    cdef inline index _end_of_sites(self, index molecule) noexcept
