cimport cython
cimport kmc_engine.matching.matchers as matchers
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.matching.matchers cimport Matcher
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


cdef class SearchMatcher(Matcher):
    cdef int32_t[::1] steps, ranks, image
    cdef Stack images
    cdef Connectivity connectivity
    cdef index slot, centre_end
    cdef bint confirming
    cdef int64_t ways_to_choose

    cdef int64_t count(self, index molecule) noexcept
    cdef void locate(self, index molecule, int64_t rank) noexcept
    cdef bint confirm(self, index slot) noexcept
    @cython.final
    @cython.locals(row=index, ways=int64_t, last_kept=index)
    cdef int64_t _search(self, int64_t rank) noexcept
    @cython.final
    @cython.locals(site=index, passes=bint)
    cdef inline index _advance(self, index row) noexcept
    @cython.final
    @cython.locals(end=index)
    cdef inline bint _take(self, index row, index site) noexcept
    @cython.final
    cdef inline bint _cross(self, index site, index row) noexcept
    @cython.final
    @cython.locals(site=index)
    cdef inline index _give_up(self, index row) noexcept
    @cython.final
    @cython.locals(sites=index, end=index)
    cdef inline bint _choose(self, index site, index row) noexcept
    @cython.final
    cdef bint _find(self, index row) noexcept
    @cython.final
    cdef inline bint _visit(self, index molecule) noexcept
    @cython.final
    cdef inline index _step(self, index row, index field) noexcept
    @cython.final
    cdef inline index _molecule(self, index row) noexcept
    @cython.final
    cdef inline bint _meets(self, index site, index row) noexcept
    @cython.final
    cdef inline bint _lands(self, index site, index row) noexcept
    @cython.final
    @cython.locals(at=index)
    cdef inline index _read(self, index row) noexcept
    @cython.final
    @cython.locals(i=index)
    cdef void _list_image(self) noexcept
    @cython.final
    @cython.locals(i=index, start=index, same=bint)
    cdef bint _is_listed(self) noexcept
