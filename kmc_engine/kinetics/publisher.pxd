cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.graph cimport Graph
from kmc_engine.kinetics.event_maker cimport EventMaker
from kmc_engine.kinetics.recorder cimport Recorder
from kmc_engine.mixture.changes cimport Changes
from kmc_engine.mixture.editor cimport Editor

ctypedef Py_ssize_t index


@cython.final
cdef class Listener:
    cdef object subscription, subscriber
    cdef Recorder recorder
    cdef index kinds
    cdef double start
    cdef bint choosy
    cdef int32_t[::1] rules, types
    cdef int64_t[::1] serials

    @cython.locals(low=index, high=index, middle=index)
    cdef inline bint follows(self, index molecule_type, int64_t serial) noexcept


@cython.final
cdef class Publisher:
    cdef Editor editor
    cdef Graph graph
    cdef Changes changes
    cdef EventMaker maker
    cdef list names, type_names, listeners, present
    cdef int32_t[::1] numbers, detailed, always, wanted, recorded
    cdef index rule
    cdef readonly bint listening
    cdef object error

    @cython.locals(listener=Listener)
    cpdef listen(self, subscriptions)
    cpdef void begin(self, index rule) noexcept
    cpdef void cancel(self) noexcept
    cpdef void publish(self, double time) except *
    @cython.locals(listener=Listener, due=bint)
    cdef inline bint _fill_tables(self, double time, index rule) except -1
    @cython.locals(row=index, kinds=index)
    cdef bint _announce(self, index wanted, time, index rule) except -1
    @cython.locals(kinds=index)
    cdef inline index _kinds(self, index row) noexcept
    @cython.locals(end=index)
    cdef inline bint _concerns(self, Listener listener, index row) noexcept
    @cython.locals(row=index)
    cdef bint _concerns_any(self, Listener listener) noexcept
    @cython.locals(listener=Listener)
    cdef bint _deliver(self, index kind, index row, time, index rule) except -1
    @cython.locals(row=index, fire=index, kinds=index, recorder=Recorder)
    cdef inline bint _record(self, Listener listener, double time, index rule) except -1
    @cython.locals(i=index)
    cdef inline void _describe(self, Recorder recorder, index at, index row) noexcept
    @cython.locals(listener=Listener)
    cdef void _hand_over(self) except *
