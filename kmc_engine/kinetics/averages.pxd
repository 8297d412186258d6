cimport cython
cimport kmc_engine.support.libm as libm


cdef class Gauge:
    cdef double read(self) noexcept


@cython.final
cdef class RunningMean:
    cdef readonly Gauge gauge
    cdef double since, held, integral, duration

    cdef void follow(self, double time) noexcept
    cpdef void record(self, double time, double value) noexcept
