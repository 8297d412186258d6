cimport cython
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.sources cimport Source
from kmc_engine.matching.apart cimport ApartPairs
from kmc_engine.graph.pairs cimport SharedPairs
from kmc_engine.support.random cimport Random
from kmc_engine.matching.reactant_lists cimport ReactantList


@cython.final
cdef class RuleReactants:
    cdef readonly object plan
    cdef readonly list lists
    cdef readonly Random random
    cdef readonly double symmetry, constant
    cdef ReactantList first, second, third
    cdef int32_t[::1] sharing
    cdef SharedPairs together
    cdef ApartPairs apart

    cpdef double combinations(self) noexcept
    cpdef double admissible(self) noexcept
    cpdef int64_t pairs_apart(self) noexcept
    @cython.locals(row=Py_ssize_t, one=ReactantList, other=ReactantList)
    cdef bint draw(self) noexcept
    cdef bint bind(self) noexcept


cdef int64_t _total(Source source) noexcept
cdef double _product(double x, double y) noexcept


cdef class Selector:
    cdef RuleReactants reactants

    cdef double rate(self, double combinations) except? -1
    cdef bint select(self) except -1


cdef class CallbackSelector(Selector):
    cdef object ask_rate, ask_select

    cdef double rate(self, double combinations) except? -1
    cdef bint select(self) except -1
