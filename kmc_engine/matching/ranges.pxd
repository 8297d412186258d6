cimport cython
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int64_t
from kmc_engine.graph.sources cimport Outdated, Source
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.intervals cimport Intervals
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index

cdef int64_t _WEIGHTS_IN_A_NULL_EVENT


@cython.final
cdef class HeldRanges:
    cdef Formula formula
    cdef Intervals intervals
    cdef Outdated outdated
    cdef public index task
    cdef double[::1] lows, highs, counts
    cdef public int64_t weights
    cdef int64_t changes, null_events
    cdef bint is_point, saw_fault

    @cython.locals(i=index, is_sound=bint)
    cdef double bound(self) noexcept
    cdef bint accepts(self, double weight, double bound, Random random) noexcept
    @cython.locals(i=index, source=Source, changed=bint, outside=bint)
    cdef bint follow(self) except -1
    @cython.locals(i=index)
    cdef void narrow(self) noexcept
    @cython.locals(i=index)
    cpdef reset(self)
    @cython.locals(i=index, count=double, low=double, high=double, reach=double, below=double)
    cdef void _cover(self, bint grow) noexcept
    @cython.locals(i=index)
    cdef void _moved(self) noexcept
