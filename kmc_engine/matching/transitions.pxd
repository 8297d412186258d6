cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.buckets cimport Buckets
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.matching.counters cimport Counter, MatchCounter
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index

cdef index _MOST_CELLS


@cython.final
cdef class Transitions:
    cdef Graph graph
    cdef Buckets buckets
    cdef Outdated outdated
    cdef list sources, readers
    cdef dict fields, shares
    cdef set unbounded
    cdef int32_t[::1] kinds, slots
    cdef Stack lists
    cdef index first_existence, entries, revision

    @cython.locals(offset=index, mask=index, context=index, row=index, end=index, rule=index,
                   count=index)
    cdef void edit(self, Connectivity connectivity, index molecule, index kind, index old,
                   index new) noexcept
    @cython.locals(slot=int64_t, start=index)
    cdef inline index _find(self, index kind, index context, index old, index new) noexcept
    @cython.locals(entry=index, bucket=index, place=index, last=index, gap=index)
    cdef inline void _apply(self, index molecule, index row) noexcept
    @cython.locals(counter=MatchCounter)
    cdef inline void _call(self, Connectivity connectivity, index molecule, index row,
                           index end) noexcept
    @cython.locals(slot=int64_t, step=index, value=index, before=index, counter=MatchCounter,
                   is_site=bint, defers=bint, assigns=bint)
    cdef index _learn(self, index molecule, index kind, index context, index old,
                      index new) noexcept
    @cython.locals(step=index, bit=index, i=index)
    cdef void _list_effects(self, Counter counter, index old, index new, dict flags) noexcept
    @cython.locals(value=index)
    cdef void _push(self, Counter counter, index weight, index step, index action,
                    index bit) noexcept
    cdef index _share(self, index kind, int64_t code) noexcept
    cdef void _empty(self, index slots) noexcept


cdef int64_t _hash(int64_t kind, int64_t context, int64_t old, int64_t new) noexcept
