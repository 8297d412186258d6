cimport cython
cimport kmc_engine.mixture.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t
from kmc_engine.mixture.buffers cimport Stack
from kmc_engine.mixture.columns cimport Columns
from kmc_engine.mixture.graph cimport Graph

ctypedef Py_ssize_t index


@cython.final
cdef class Tours:
    cdef Graph graph
    cdef Columns columns
    cdef readonly int32_t[::1] nodes, roots
    cdef readonly index stride, used
    cdef index vacancy, remainder, severed
    cdef Stack order

    cdef index lift(self, index x) noexcept
    cdef void plant(self, index root, index slot) noexcept
    cdef index add(self, index x, index column, index change) noexcept
    cdef index total(self, index root, index column) noexcept
    @cython.locals(x=index, left=index, right=index)
    cdef index find(self, index slot, index column, index rank) noexcept
    cdef index build(self, index molecule) noexcept
    @cython.locals(site=index, molecule=index)
    cdef index dissolve(self, index x, index slot) noexcept
    @cython.locals(c=index, before=index)
    cdef index restart(self, index x) noexcept
    @cython.locals(c=index, after=index)
    cdef void attach(self, index x, index branch, index site, index other_site) noexcept
    @cython.locals(inner=index, outer=index)
    cdef index sever(self, index site, index other_site) noexcept
    @cython.locals(c=index, parent=index, above=index, inner=index, moved=index, side=index,
                   upper_side=index, host=index, source=index, top=index, following=index)
    cdef void _splay(self, index x, index below) noexcept
    cdef inline void _hang(self, index parent, index side, index child) noexcept
    @cython.locals(c=index, last=index)
    cdef index _join(self, index first, index second) noexcept
    @cython.locals(c=index, site=index)
    cdef void _trace(self, index molecule, index entry) noexcept
    @cython.locals(c=index)
    cdef void _pass(self, index site) noexcept
    @cython.locals(c=index)
    cdef index _balance(self, index start, index end) noexcept
    cdef inline index _allocate(self, index molecule) noexcept
    cdef inline void _release(self, index x) noexcept
    @cython.locals(row=index, site=index, old=index, new=index)
    cpdef widen(self, Columns columns)
    cdef inline index _end_of_sites(self, index molecule) noexcept
