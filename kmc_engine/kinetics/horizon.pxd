cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.graph.sources as sources
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int32_t
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.kinetics.thinning cimport Thinning
from kmc_engine.graph.sources cimport Outdated

cdef double _LONGEST


@cython.final
cdef class Horizon:
    cdef list reactions, timed, doubtful
    cdef int32_t[::1] is_doubtful
    cdef Outdated outdated
    cdef public double end, span
    cdef readonly int loosest

    cdef void renew(self, double now) except *
    @cython.locals(reaction=Reaction)
    cpdef void check(self, double since, double now) except *
    cdef void _doubt(self, Reaction reaction) noexcept
    @cython.locals(reaction=Reaction)
    cdef void _doubt_all(self) noexcept
    @cython.locals(reaction=Reaction)
    cdef void _open_window(self, double now) except *
    @cython.locals(reaction=Reaction, i=Py_ssize_t)
    cdef double _waste_of_changed(self, double now) except? -1
    @cython.locals(reaction=Reaction, own=double)
    cdef double _waste_of_all(self, double now) noexcept
    @cython.locals(thinning=Thinning, suspect=bint)
    cdef double _waste(self, Reaction reaction, double now) noexcept
