cimport cython
cimport kmc_engine.support.libm as libm
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.matching.formula cimport Formula


@cython.final
cdef class SharedFactor:
    cdef readonly Formula formula
    cdef Formula least_constant
    cdef readonly list members
    cdef list whole

    cdef double size(self, double now) except? -1
    @cython.locals(i=Py_ssize_t, reaction=Reaction, formula=Formula)
    cdef void _check(self, double now) except *
