cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.buckets cimport Buckets
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.matching.formula cimport Formula
from kmc_engine.graph.graph cimport Graph
from kmc_engine.matching.matchers cimport Matcher
from kmc_engine.matching.ranges cimport HeldRanges
from kmc_engine.support.random cimport Random
from kmc_engine.graph.sources cimport Source
from kmc_engine.support.sum_tree cimport SumTree

ctypedef Py_ssize_t index


cdef class Counter(Source):
    cdef readonly index index, offset
    cdef public index column
    cdef Graph graph
    cdef readonly Connectivity connectivity
    cdef Buckets pools
    cdef int32_t[::1] followers
    cdef index first_bucket, bits, remainder

    cdef int64_t evaluate(self, index molecule) noexcept
    @cython.final
    cdef void refresh(self, index molecule) noexcept
    @cython.locals(old=int64_t)
    cdef void assign(self, index molecule, int64_t weight) noexcept
    @cython.final
    @cython.locals(row=index)
    cdef inline void outdate_followers(self, index molecule) noexcept
    @cython.final
    @cython.locals(bit=index, lower_bits=index)
    cdef index pick(self, int64_t rank) noexcept
    @cython.final
    @cython.locals(bit=index)
    cdef void _move(self, index molecule, int64_t old, int64_t new) noexcept


cdef class MatchCounter(Counter):
    cdef readonly Matcher matcher


cdef class CombinedCounter(Counter):
    cdef int32_t[::1] factors, required

    @cython.locals(row=index, i=index, weight=int64_t)
    cdef int64_t evaluate(self, index molecule) noexcept


cdef class WeightedCounter(Counter):
    cdef Counter base
    cdef int32_t[::1] members
    cdef Formula formula
    cdef SumTree tree
    cdef public HeldRanges held

    cpdef double value(self) noexcept
    cdef int64_t evaluate(self, index molecule) noexcept
    cdef void assign(self, index molecule, int64_t weight) noexcept
    @cython.locals(leaf=index)
    cpdef void revise(self) noexcept
    @cython.final
    cdef bint accepts(self, index molecule, Random random) noexcept
    @cython.final
    cdef void _weigh(self, index leaf) noexcept
    cdef double weight_at(self, index molecule, bint as_held) noexcept
    @cython.final
    @cython.locals(each=double)
    cdef double of_one_match(self, index molecule, bint as_held) noexcept
