cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int32_t
from kmc_engine.matching.intervals cimport Intervals
from kmc_engine.matching.formula cimport Formula
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.sources cimport Source
from kmc_engine.matching.reactant_lists cimport ReactantList
from kmc_engine.samplers.rule_reactants cimport RuleReactants


@cython.final
cdef class Thinning:
    cdef Formula formula
    cdef RuleReactants reactants
    cdef Intervals intervals
    cdef list peaks
    cdef int32_t[::1] floors, owners, at_molecule, in_complex
    cdef readonly bint is_local

    @cython.locals(at=Py_ssize_t, i=Py_ssize_t, peak=Source)
    cdef double bound(self, double start, double end) noexcept
    @cython.locals(row=Py_ssize_t, matches=ReactantList, graph=Graph)
    cdef double actual(self, double time) noexcept
    cdef bint fails_at(self, double time) noexcept
    cdef double onset(self, double good, double bad) noexcept
