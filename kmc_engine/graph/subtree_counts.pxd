cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t
from kmc_engine.graph.columns cimport Columns
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class SubtreeCounts:
    cdef Columns columns
    cdef int32_t[::1] nodes, kept
    cdef Stack vacant_rows, pending
    cdef index width, rows, fewest_nodes, depth

    cdef inline void forget(self, index x) noexcept
    cdef void forget_path(self, index x, index end) noexcept
    @cython.locals(depth=index)
    cdef index add(self, index x, index column, index change) noexcept
    @cython.locals(i=index)
    cdef void carry(self, index x, index branch, index sign) noexcept
    @cython.locals(c=index)
    cdef inline void _add_row_to(self, index row, index added_row, index sign) noexcept
    @cython.locals(i=index)
    cdef void _add_to_pending_rows(self, index x, index sign) noexcept
    @cython.locals(i=index)
    cdef inline void _add_to_each(self, index column, index change) noexcept
    cdef index count(self, index x, index column) noexcept
    cdef inline index own(self, index x, index column) noexcept
    cdef void gather(self, index x) noexcept
    @cython.locals(c=index)
    cdef void assume(self, index root, int32_t[::1] records, index start) noexcept
    @cython.locals(c=index)
    cdef inline void _start_row(self, index x) noexcept
    @cython.locals(row=index)
    cdef index _new_row(self, index x) noexcept
    @cython.locals(c=index)
    cdef inline void _end_row(self, index start) noexcept
    @cython.locals(c=index)
    cdef inline void _add_row(self, index start) noexcept
    cdef inline void _push_if(self, index item, bint is_wanted) noexcept
    cdef inline index _size(self, index x) noexcept
    @cython.locals(c=index)
    cdef void _keep(self, index x) noexcept
    cdef inline bint _is_large(self, index x) noexcept
    cdef inline index _row(self, index x) noexcept
