cimport cython
cimport kmc_engine.libm as libm
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.kinetics.thinning cimport Thinning
from kmc_engine.mixture.sources cimport Agenda

cdef double _LONGEST


@cython.final
cdef class Horizon:
    cdef list timed
    cdef Agenda agenda
    cdef public double end, span

    @cython.locals(reaction=Reaction)
    cdef void renew(self, double now) except *
    @cython.locals(reaction=Reaction)
    cpdef void check(self, double since, double now) except *
    @cython.locals(reaction=Reaction, thinning=Thinning, suspect=bint)
    cdef double _waste(self, double now) noexcept
