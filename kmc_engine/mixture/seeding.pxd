cimport cython
from libc.stdint cimport int32_t, int64_t
from kmc_engine.matching.counters cimport Counter
from kmc_engine.mixture.editor cimport Editor


@cython.final
cdef class SpeciesCreator:
    cdef Editor editor
    cdef int32_t[::1] types, states, partners, owners, offsets, kinds, placed
    cdef int32_t[::1] compartments, hidden_offsets, hidden_kinds

    @cython.locals(m=Py_ssize_t, s=Py_ssize_t, kind=Py_ssize_t)
    cdef void place(self) except *
    @cython.locals(_=int64_t)
    cpdef fill(self, int64_t copies)


cpdef discard(Editor editor, list molecules)


cdef class DeferredUpdate:
    cpdef run(self)


cdef class Clamp(DeferredUpdate):
    cdef SpeciesCreator creator
    cdef readonly Counter counter
    cdef public int64_t level

    cpdef run(self)
