cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph

ctypedef Py_ssize_t index

@cython.locals(result=int64_t, i=int64_t)
cdef int64_t binomial(int64_t n, int64_t k) noexcept
@cython.locals(most=int64_t)
cdef int64_t capped(int64_t count) noexcept


cdef class Matcher:
    cdef Graph graph
    cdef int32_t[::1] registers

    cdef int64_t count(self, index molecule) noexcept
    cdef void locate(self, index molecule, int64_t rank) noexcept


cdef class LocalMatcher(Matcher):
    cdef int32_t[::1] tests, factors
    cdef index only_choice

    @cython.locals(row=index, ways=int64_t)
    cdef int64_t count(self, index molecule) noexcept
    @cython.locals(row=index, i=index, taken=index, site=index, left=index, digit=int64_t,
                   with_this=int64_t)
    cdef void _combine(self, index molecule, int64_t rank) noexcept
    @cython.locals(site=index)
    cdef void locate(self, index molecule, int64_t rank) noexcept
    @cython.final
    @cython.locals(site=index, sites=index)
    cdef inline index _sites(self, index molecule, index row) noexcept


cdef class SearchMatcher(Matcher):
    cdef int32_t[::1] steps, image
    cdef Stack images
    cdef Connectivity connectivity
    cdef index slot
    cdef bint confirming, deciding
    cdef int64_t countdown

    cdef int64_t count(self, index molecule) noexcept
    cdef void locate(self, index molecule, int64_t rank) noexcept
    cdef bint confirm(self, index slot) noexcept
    cdef inline int64_t _start(self, int64_t rank) noexcept
    @cython.locals(ways=int64_t, site=index, end=index, molecule=index, following=index)
    cdef int64_t _search(self, index row) noexcept
    @cython.final
    cdef inline bint _meets(self, index site, index row) noexcept
    @cython.locals(at=index)
    @cython.final
    cdef inline index _read(self, index row) noexcept
    @cython.locals(ways=int64_t)
    cdef inline int64_t _cross(self, index site, index row) noexcept
    cdef inline int64_t _visit(self, index molecule, index row) noexcept
    @cython.locals(rank=index)
    cdef int64_t _find(self, index row) noexcept
    @cython.locals(i=index)
    cdef int64_t _decide(self, index row) noexcept
    @cython.locals(i=index, start=index, same=bint)
    cdef bint _is_listed(self) noexcept
