cimport cython
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int64_t
from kmc_engine.kinetics.thinning cimport Thinning
from kmc_engine.matching.draws cimport IndependentDraws
from kmc_engine.matching.formula cimport Formula
from kmc_engine.mixture.rewrite cimport Rewrite
from kmc_engine.graph.sources cimport Source
from kmc_engine.samplers.rule_reactants cimport RuleReactants, Selector


@cython.final
cdef class Reaction:
    cdef IndependentDraws draws
    cdef Py_ssize_t first_draw, end_draw
    cdef Rewrite rewrite
    cdef public int64_t events, null_events
    cdef readonly RuleReactants reactants
    cdef readonly list rivals
    cdef Selector selector
    cdef public Formula formula
    cdef Thinning thinning
    cdef bint total_rate, plain
    cdef readonly bint may_be_plain
    cdef public Source first, second
    cdef Source shared, wasted
    cdef double scale
    cdef public Py_ssize_t index, constrained, group, place
    cdef public double value

    cdef void evaluate(self, double now, double horizon) noexcept
    @cython.locals(rival=RuleReactants)
    cdef double rate(self, double now) except -1
    cdef double multiplier(self) noexcept
    cdef bint choose(self, double now) except -1
    cdef void check(self, double since, double now) except *
