cimport cython
cimport kmc_engine.graph.node as node
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack
from kmc_engine.graph.columns cimport Columns
from kmc_engine.graph.pairs cimport PairSums
from kmc_engine.graph.sources cimport Outdated, Source

ctypedef Py_ssize_t index

cdef class AggregateList


cdef class Measure(Source):
    cdef AggregateList aggregates
    cdef readonly list columns
    cdef public index mask
    cdef public Measure next

    cdef void update(self, index slot, index new, index delta) noexcept


@cython.final
cdef class AggregateList:
    cdef readonly index index, width, stride, slots
    cdef readonly Outdated outdated
    cdef readonly list measures
    cdef int32_t[::1] records, readers, reader_starts, active, is_active
    cdef int64_t[::1] stamps
    cdef Columns columns
    cdef index vacancy, last_vacancy, vacancies, active_count
    cdef Stack touched
    cdef Measure first_measure
    cdef readonly PairSums pair_sums
    cdef bint sparse
    cdef int64_t stamp

    cpdef index count(self, index slot, index column) noexcept
    cpdef index generation(self, index slot) noexcept
    cdef index allocate(self) noexcept
    cdef inline void release(self, index slot) noexcept
    cdef inline void reuse_first(self, index slot) noexcept
    cdef inline bint _is_noting(self) noexcept
    @cython.locals(i=index)
    cdef inline void _pair_up(self, index slot, index part, index sign) noexcept
    cdef inline void _end_move(self) noexcept
    cdef inline void _deactivate(self) noexcept
    @cython.locals(i=index, delta=index)
    cdef inline void _note(self, index slot, index row, index sign) noexcept
    cdef void report(self, index slot) noexcept
    cdef inline index touch(self, index slot) noexcept
    cdef void add(self, index slot, index column, index change) noexcept
    cdef void _add_and_note(self, index slot, index column, index change) noexcept
    @cython.locals(i=index)
    cdef void activate(self, index molecule_type) noexcept
    @cython.locals(column=index)
    cdef void activate_counted(self, index slot) noexcept
    @cython.locals(column=index)
    cdef void activate_gathered(self) noexcept
    cdef inline void _activate(self, index column) noexcept
    @cython.locals(i=index, c=index)
    cdef void absorb(self, index slot, index other) noexcept
    @cython.locals(i=index, c=index)
    cdef void split_off(self, index slot, index source) noexcept
    @cython.locals(i=index, c=index)
    cdef void deposit(self, index slot) noexcept
    @cython.locals(i=index, c=index)
    cdef void empty(self, index slot) noexcept
    @cython.locals(i=index, delta=index, slot=index)
    cdef void settle(self) noexcept
    @cython.locals(c=index, i=index, j=index, measure=Measure)
    cdef void _inform_readers(self, index slot, index new, index delta) noexcept
    @cython.locals(c=index, changed=index, measure=Measure)
    cdef inline void _inform_all(self, index slot, index new, index delta) noexcept
    @cython.locals(c=index, slot=index)
    cpdef introduce(self, Measure measure)
