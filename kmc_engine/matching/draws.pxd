cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int64_t
from kmc_engine.graph.buckets cimport Buckets
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.matching.counters cimport MatchCounter
from kmc_engine.matching.matchers cimport LocalMatcher
from kmc_engine.matching.reactant_lists cimport PartMatcher, ReactantList
from kmc_engine.support.buffers cimport Stack
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


@cython.final
cdef class IndependentDraws:
    cdef Graph graph
    cdef Buckets buckets
    cdef Outdated outdated
    cdef Random random
    cdef readonly Stack table
    cdef list lists

    @cython.locals(part=PartMatcher, counter=MatchCounter, local=LocalMatcher, i=index, value=index)
    cpdef add(self, ReactantList reactant)
    @cython.locals(reactant=ReactantList)
    cdef void take(self, index row, index end) noexcept
    @cython.locals(rank=int64_t, bucket=index, bit=index, molecule=index, site=index, weight=index,
                   lower_bits=index, end=index, found=index)
    cdef inline void _take(self, index row) noexcept
    cdef inline index _site(self, index row, index molecule, int64_t rank) noexcept
