cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.sources cimport Outdated, Source
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class Backlog:
    cdef Stack slots
    cdef public Backlog next
    cdef int32_t[::1] is_listed

    cdef inline void note(self, index slot) noexcept
    cdef void _list(self, index slot) noexcept
    cdef void drop_last(self) noexcept


cdef class SharedPairs(Source):
    cdef Backlog backlog
    cdef readonly index first, second


@cython.final
cdef class PairSums:
    cdef Outdated outdated
    cdef readonly list members
    cdef int32_t[::1] records, terms, starts
    cdef index stride

    @cython.locals(row=index, partners=int64_t)
    cdef void add(self, index slot, index column, index change) noexcept
    @cython.locals(row=index)
    cdef void pair_up(self, index slot, index part, index sign) noexcept
    @cython.locals(row=index, is_lower=bint)
    cdef void pair_up_column(self, index slot, index part, index column, index sign) noexcept
    @cython.locals(a=int64_t, b=int64_t, pairs=int64_t)
    cdef inline void _pair_up(self, index row, index slot, index part, index sign) noexcept
    cdef inline int64_t _count(self, index slot, index row, index field) noexcept
    @cython.locals(entry=index)
    cdef inline bint _shift(self, index row, int64_t change) noexcept
    @cython.locals(pairs=SharedPairs)
    cdef void _pass_on(self, index row, int64_t change, index slot, index other_slot) noexcept
