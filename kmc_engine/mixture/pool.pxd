cimport cython
from libc.stdint cimport int64_t
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.sources cimport Source
from kmc_engine.matching.counters cimport Counter
from kmc_engine.mixture.editor cimport Editor
from kmc_engine.mixture.seeding cimport DeferredUpdate, SpeciesCreator

ctypedef Py_ssize_t index


cdef class PoolFollower:
    cpdef void follow(self, int64_t change) noexcept


cdef class Pool(DeferredUpdate):
    cdef readonly object plan
    cdef SpeciesCreator creator, probed
    cdef Editor editor
    cdef readonly Counter free
    cdef Graph probe
    cdef readonly Source copies
    cdef readonly int64_t count
    cdef int64_t most, level
    cdef public bint waiting
    cdef readonly list followers

    cpdef run(self)
    cpdef add(self, int64_t copies)
    cdef void take(self) except *
    @cython.locals(m=index)
    cdef index counterpart(self, index at) noexcept
    @cython.locals(follower=PoolFollower)
    cdef void _change(self, int64_t change) noexcept
