cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.matching.counters cimport Counter, MatchCounter, WeightedCounter
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.matchers cimport Matcher
from kmc_engine.matching.search cimport SearchMatcher
from kmc_engine.matching.reactant_lists cimport PartMatcher, WeightedReactantList
from kmc_engine.support.buffers cimport Stack
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


@cython.final
cdef class ExtensionCounter:
    cdef Graph graph
    cdef SearchMatcher search
    cdef int64_t coefficient
    cdef int32_t[::1] targets, addresses
    cdef index sites_end, molecules_end

    @cython.locals(i=index)
    cdef int64_t count(self, Matcher match) noexcept
    @cython.locals(i=index)
    cdef inline void _block(self, Matcher match, index sign) noexcept
    @cython.locals(row=index, at=index)
    cdef inline index _read(self, Matcher match, index address) noexcept


@cython.final
cdef class FeatureTable:
    cdef Graph graph
    cdef list features
    cdef index width
    cdef Stack values

    @cython.locals(feature=list, extension=ExtensionCounter, total=int64_t, ways=int64_t)
    cdef void add(self, Matcher match) noexcept
    @cython.locals(at=index, feature=index)
    cdef void load(self, index row, Formula formula) noexcept


cdef class NeighbourhoodMatcher(Matcher):
    cdef Matcher base
    cdef bint uniform
    cdef FeatureTable table
    cdef readonly list classes
    cdef index surveyed
    cdef int64_t size, copies

    @cython.locals(counter=MatchCounter, weight=int64_t)
    cdef int64_t count(self, index molecule) noexcept
    @cython.locals(rank=int64_t)
    @cython.final
    cdef void survey(self, index molecule) noexcept


cdef class RefinedMatcher(Matcher):
    cdef NeighbourhoodMatcher neighbourhood
    cdef FeatureTable table
    cdef int32_t[::1] required

    @cython.locals(at=index)
    @cython.final
    cdef inline bint admits(self, index row) noexcept
    @cython.locals(matches=int64_t, row=index)
    cdef int64_t count(self, index molecule) noexcept
    @cython.locals(row=index)
    cdef void locate(self, index molecule, int64_t rank) noexcept


cdef class MatchWeights(WeightedCounter):
    cdef RefinedMatcher matcher
    cdef NeighbourhoodMatcher neighbourhood

    @cython.locals(total=double, row=index)
    cdef double weight_at(self, index molecule, bint as_held) noexcept
    @cython.final
    cdef double _weight(self, index molecule, index row, bint as_held) noexcept
    @cython.locals(molecule=index, row=index, chosen=int64_t, rank=int64_t, total=double, target=double)
    @cython.final
    cdef int64_t draw_rank(self, index leaf, Random random) noexcept


cdef class MatchWeightedList(WeightedReactantList):
    cdef MatchWeights match_weights

    cdef void draw(self) noexcept
