cimport cython
cimport kmc_engine.graph.sources as sources
cimport kmc_engine.support.libm as libm
cimport kmc_engine.kinetics.followers as followers
from libc.stdint cimport int32_t, int64_t
from kmc_engine.kinetics.averages cimport RunningMean
from kmc_engine.kinetics.rates cimport Rates
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.kinetics.publisher cimport Publisher
from kmc_engine.matching.formula cimport Formula
from kmc_engine.graph.graph cimport Graph
from kmc_engine.support.random cimport Random
from kmc_engine.mixture.seeding cimport DeferredUpdate
from kmc_engine.graph.sources cimport Outdated


@cython.final
cdef class Loop:
    cdef Publisher publisher
    cdef Graph graph
    cdef Outdated outdated
    cdef Random random
    cdef list updates
    cdef int32_t[::1] asked
    cdef bint timed
    cdef readonly Rates rates
    cdef readonly list averages, followers
    cdef public bint editing
    cdef public Formula stop_if
    cdef public object update_sampler, ring
    cdef public double time, since, next_time, alarm
    cdef public bint scheduled, interrupted, stopping
    cdef public int64_t events, null_events, null_streak, empty_windows, most_molecules

    cpdef int advance(self, double until, int64_t events, int64_t attempts) except -1
    cpdef bint schedule(self) except -1
    @cython.locals(i=Py_ssize_t, wait=double)
    cdef inline bint _schedule(self) except -1
    @cython.locals(update=DeferredUpdate)
    cpdef void run_updates(self) except *
    @cython.locals(average=RunningMean)
    cpdef void observe(self) noexcept
    cdef inline bint _must_stop(self) noexcept
    @cython.locals(reaction=Reaction, happened=bint)
    cdef inline bint _attempt(self) except -1
    cdef bint _conclude(self) except -1
