cimport cython
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class Recorder:
    cdef readonly object hand_over
    cdef public int64_t events, due
    cdef list chunks
    cdef double[::1] times
    cdef int64_t[::1] serials
    cdef int32_t[::1] fields
    cdef Stack states
    cdef index used

    cpdef index add(self, double time, index rule, index kinds, int64_t serial,
                    int64_t other_serial) except -1
    cpdef void describe(self, index row, index site, index other_site, index value,
                        index other_value) noexcept
    cpdef void add_state(self, index state) noexcept
