cimport cython
cimport kmc_engine.plan.rows as rows
from kmc_engine.kinetics.horizon cimport Horizon
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.support.sum_tree cimport SumTree


@cython.final
cdef class Rates:
    cdef readonly list reactions
    cdef readonly SumTree tree
    cdef readonly Horizon horizon
    cdef Outdated outdated
    cdef SumTree blocked, excess
    cdef bint comparing

    @cython.locals(reaction=Reaction, index=Py_ssize_t)
    cdef double refresh(self, double now) except -1
    @cython.locals(reaction=Reaction)
    cpdef start_comparing(self)
    cdef void _compare(self, Reaction reaction) noexcept
