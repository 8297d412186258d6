cimport cython
cimport kmc_engine.support.libm as libm
from kmc_engine.graph.sources cimport Outdated, Source
from kmc_engine.kinetics.averages cimport Gauge, RunningMean


cdef class Follower(Gauge):
    cdef object function, subject
    cdef RunningMean average
    cdef double latest

    cdef double read(self) noexcept
    cpdef void follow(self, double time) except *


cdef class GaugeSource(Source):
    cdef Gauge gauge

    cpdef double value(self) noexcept


@cython.locals(follower=Follower)
cpdef void follow_all(list followers, double time) except *
cpdef double as_number(object value, object subject) except? -1
