cimport cython
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.buckets cimport Buckets
from kmc_engine.graph.graph cimport Graph
from kmc_engine.matching.counters cimport Counter, MatchCounter, WeightedCounter
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.matchers cimport LocalMatcher, Matcher
from kmc_engine.matching.search cimport SearchMatcher
from kmc_engine.matching.measures cimport AggregateWeights
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


cdef class Exporter:
    cdef Matcher matcher
    cdef Graph graph
    cdef int32_t[::1] exports

    @cython.final
    @cython.locals(row=index, found=index)
    cdef inline void export(self) noexcept


@cython.final
cdef class PartMatcher(Exporter):
    cdef readonly MatchCounter counter
    cdef bint chooses

    cdef inline void write(self, index molecule, int64_t rank) noexcept


@cython.final
cdef class Confirmation(Exporter):
    cdef SearchMatcher search
    cdef int32_t[::1] roots, image
    cdef bint retry

    @cython.locals(i=index)
    cdef bint passes(self, index slot) noexcept


cdef class ReactantList:
    cdef PartMatcher part
    cdef readonly MatchCounter counter
    cdef readonly Connectivity connectivity
    cdef Random random
    cdef Buckets buckets
    cdef public index slot, molecule
    cdef public int64_t rank

    cdef double total(self) noexcept
    cdef double weight(self, index slot) noexcept
    cdef void draw(self) noexcept
    cdef void select(self, int64_t rank) noexcept
    cdef void aim(self, index slot, int64_t rank) noexcept
    cdef index where(self) noexcept
    cdef bint bind(self) noexcept
    @cython.final
    cdef inline void _pick(self, int64_t rank) noexcept


cdef class WeightedReactantList(ReactantList):
    cdef WeightedCounter weights

    cdef double total(self) noexcept
    cdef void draw(self) noexcept
    cdef bint bind(self) noexcept


cdef class ClassedReactantList(ReactantList):
    cdef list pools, class_formulas
    cdef double[::1] shares

    @cython.locals(i=index, formula=Formula)
    cdef double total(self) noexcept
    @cython.locals(pool=Counter)
    cdef void draw(self) noexcept


cdef class AggregateReactantList(ReactantList):
    cdef list parts, class_formulas
    cdef AggregateWeights weights
    cdef bint numbered
    cdef int32_t[::1] class_columns
    cdef double[::1] shares
    cdef Confirmation confirmation

    cdef double total(self) noexcept
    cdef double weight(self, index slot) noexcept
    cdef void draw(self) noexcept
    cdef void select(self, int64_t rank) noexcept
    cdef void aim(self, index slot, int64_t rank) noexcept
    cdef index where(self) noexcept
    @cython.locals(part=PartMatcher, column=index)
    cdef bint bind(self) noexcept
    @cython.locals(i=index, formula=Formula)
    cdef index _draw_class(self) noexcept


@cython.locals(i=index, chosen=index)
cdef index _share_at(double[::1] shares, double target) noexcept
