cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t
from kmc_engine.graph.columns cimport Columns
from kmc_engine.graph.subtree_counts cimport SubtreeCounts

ctypedef Py_ssize_t index


cdef class SplayTrees:
    cdef readonly int32_t[::1] nodes, roots
    cdef readonly index stride
    cdef readonly Columns columns
    cdef SubtreeCounts subtrees
    cdef index most_columns, sums_end, remainder

    @cython.final
    cdef void plant(self, index root, index slot) noexcept
    @cython.final
    @cython.locals(above=index, depth=index)
    cdef index slot_of(self, index x) noexcept
    @cython.final
    @cython.locals(above=index, depth=index)
    cdef index add(self, index x, index column, index change) noexcept
    @cython.final
    @cython.locals(c=index)
    cdef void gather(self, index x) noexcept
    @cython.final
    @cython.locals(c=index)
    cdef void carry(self, index x, index branch, index sign) noexcept
    @cython.final
    @cython.locals(x=index, left=index, right=index, before=index, before_right=index,
                   depth=index)
    cdef index descend(self, index slot, index column, index rank) noexcept
    @cython.final
    @cython.locals(c=index, last=index)
    cdef index join(self, index first, index second) noexcept
    @cython.final
    @cython.locals(c=index, parent=index, above=index, inner=index, moved=index, side=index,
                   upper_side=index, host=index, source=index, top=index, following=index)
    cdef void splay(self, index x, index below) noexcept
    @cython.final
    cdef inline void _raise_if_deep(self, index x, index depth, index slot) noexcept
    @cython.final
    cdef inline void _hang(self, index parent, index side, index child) noexcept
