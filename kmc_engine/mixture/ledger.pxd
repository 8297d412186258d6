cimport cython
cimport kmc_engine.mixture.node as node
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int32_t, int64_t
from kmc_engine.mixture.buffers cimport Stack
from kmc_engine.mixture.sources cimport Agenda, Source

ctypedef Py_ssize_t index

cdef class Ledger


cdef class Measure(Source):
    cdef Ledger ledger
    cdef readonly list columns
    cdef int64_t stamp

    cdef void update(self, index slot, index new, index old) noexcept


@cython.final
cdef class Ledger:
    cdef readonly index index, width, stride, slots
    cdef readonly Agenda agenda
    cdef readonly list measures
    cdef int32_t[::1] records, readers, reader_starts
    cdef index vacancy
    cdef Stack touched, before, stale
    cdef bint indexed
    cdef int64_t stamp

    cpdef index count(self, index slot, index column) noexcept
    cpdef index generation(self, index slot) noexcept
    cdef index allocate(self) noexcept
    cdef void release(self, index slot) noexcept
    @cython.locals(c=index)
    cdef void touch(self, index slot) noexcept
    @cython.locals(i=index, slot=index)
    cdef void settle(self) noexcept
    @cython.locals(c=index, i=index, measure=Measure)
    cdef inline void _inform(self, index slot, index new, index old) noexcept
    @cython.locals(i=index)
    cdef void forget_stale(self) noexcept
    @cython.locals(c=index, slot=index)
    cpdef introduce(self, Measure measure)
