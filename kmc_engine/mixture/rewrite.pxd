cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t, int64_t
from kmc_engine.mixture.acceptance cimport Acceptance
from kmc_engine.mixture.editor cimport Editor
from kmc_engine.mixture.transport cimport Transport
from kmc_engine.mixture.withdrawal cimport Withdrawal
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.matching.formula cimport Formula
from kmc_engine.graph.graph cimport Graph

ctypedef Py_ssize_t index


@cython.final
cdef class Rewrite:
    cdef Editor editor
    cdef index first_edit, first_deletion, end_edit
    cdef bint only_edits
    cdef Graph graph
    cdef int32_t[::1] deleted, anchors, filtered, distinct
    cdef int64_t[::1] homes
    cdef bint guarded, checked, may_shed
    cdef list filters
    cdef set used_registers
    cdef Acceptance acceptance
    cdef Transport transport
    cdef Withdrawal withdrawal

    cdef bint apply(self) except -1
    cdef bint _apply_in_full(self) except -1
    cdef bint _prepare(self) except -1
    @cython.locals(row=index)
    cdef bint _are_distinct(self) noexcept
    cdef inline index _anchor(self, index index, index field) noexcept
    cdef int64_t _home(self, index molecule) noexcept
    @cython.locals(i=index, j=index, row=index, is_cut=bint, together=bint)
    cdef bint _is_as_written(self) noexcept
    @cython.locals(i=index)
    cdef bint _is_adrift(self, index molecule) noexcept
    @cython.locals(i=index, verdict=Formula)
    cdef inline bint _passes_filters(self) noexcept
