cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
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
