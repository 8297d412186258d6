cimport cython
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.sources cimport Source
from kmc_engine.matching.reactant_lists cimport ReactantList
from kmc_engine.mixture.pool cimport Pool
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


@cython.final
cdef class Withdrawal:
    cdef readonly list pools
    cdef list probes, varying
    cdef int32_t[::1] registers, register_starts, chosen, joinable, holders
    cdef int64_t[::1] numbers
    cdef bint replaces
    cdef Random random
    cdef index width, sets
    cdef double[::1] counts, weights, ways

    @cython.locals(source=Source, matches=ReactantList, pool=Pool, i=index, p=index, wanted=index,
                   supplied=index, able=index, total=double)
    cdef double weigh(self) noexcept
    @cython.locals(target=double, left=double, share=double, i=index, p=index, wanted=index,
                   supplied=index, taken=index)
    cdef void draw(self) noexcept
    @cython.locals(pool=Pool, i=index, j=index)
    cdef bint draw_copies(self) noexcept
    @cython.locals(pool=Pool, i=index, j=index)
    cdef void make(self) except *
    @cython.locals(at=index, found=index)
    cdef inline void _point(self, index reactant, Pool pool) noexcept
    @cython.locals(ways=double, copies=double, weight=double, i=index)
    cdef inline double _share(self, index p, index wanted, index supplied) noexcept


cdef class PooledReactantList(ReactantList):
    cdef Withdrawal withdrawal
    cdef index place
    cdef ReactantList probed

    cdef double total(self) noexcept
    @cython.locals(row=index)
    cdef void draw(self) noexcept
    cdef index where(self) noexcept
    cdef bint bind(self) noexcept
