cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack
from kmc_engine.matching.counters cimport Counter, MatchCounter
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.serials cimport Serials
from kmc_engine.mixture.changes cimport Changes
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.matching.transitions cimport Transitions

ctypedef Py_ssize_t index


@cython.final
cdef class Editor:
    cdef readonly Graph graph
    cdef Outdated outdated
    cdef list connectivities, sources, connectivity_of
    cdef int32_t[::1] condition_starts, mask_ends, conditions, guarded, watches, hops
    cdef int32_t[::1] counters, counter_starts, newborn, newborn_starts
    cdef readonly int32_t[::1] free_columns
    cdef readonly int64_t[::1] capacities
    cdef readonly Stack log
    cdef Stack edits, doomed
    cdef Transitions transitions
    cdef readonly Serials serials
    cdef readonly Changes changes
    cdef bint noting
    cdef index longest_scanned
    cdef readonly int64_t version

    cpdef Connectivity connectivity(self, index molecule)
    cdef bint make(self, index row, index end, bint settle) except -1
    @cython.locals(shifts=bint)
    cdef bint can_shift(self, index row, index end) noexcept
    @cython.locals(row=index, connectivity=Connectivity)
    cdef index create(self, index molecule_type) except -1
    @cython.locals(row=index, connectivity=Connectivity)
    cdef void remove(self, index molecule) noexcept
    @cython.locals(connectivity=Connectivity)
    cdef void set_state(self, index molecule, index site, index kind, index state) noexcept
    @cython.locals(connectivity=Connectivity, bond=index, old=index, other_old=index)
    cdef void bind(self, index first, index site, index kind,
                   index second, index other_site, index other_kind) noexcept
    @cython.locals(old=index, other_old=index, kind=index, other_kind=index, new=index,
                   other_new=index, connectivity=Connectivity)
    cdef void unbind(self, index first, index site) noexcept
    cdef void isolate(self, index molecule) noexcept
    @cython.locals(i=index)
    cdef void destroy(self, index molecule) noexcept
    @cython.locals(row=index)
    cdef void undo(self) noexcept
    @cython.locals(i=index, counter=MatchCounter, molecule=index, old=index)
    cdef void recount(self) noexcept
    @cython.locals(i=index, connectivity=Connectivity)
    cpdef void settle(self) noexcept
    cdef inline index _edit(self, index row, index field) noexcept
    cdef inline index _at(self, index row, index field) noexcept
    cdef index _shifted(self, index row) noexcept
    cdef inline index _logged(self, index row, index field) noexcept
    cdef inline Counter _counter(self, index index)
    cdef inline void _write(self, Connectivity connectivity, index molecule, index site,
                            index kind, index code, index partner, index partner_site,
                            index bonds) noexcept
    @cython.locals(row=index, end=index, mask=index, value=index, step=index)
    cdef void _scan(self, index molecule, index kind, index old, index new) noexcept
    cdef inline void _flip(self, index molecule, index kind, index old, index new) noexcept
    @cython.locals(mask=index, gained=index, value=index, low=index, high=index, middle=index)
    cdef void _look_up(self, index molecule, index first, index old, index new) noexcept
    cdef inline void _trigger(self, index molecule, index row, index step) noexcept
    cdef void _alert_guarded(self, index molecule, index row, index step) noexcept
    @cython.locals(watch=index)
    cdef inline void _alert(self, index first, index last, index molecule, index step) noexcept
    cdef void _trace(self, index watch, index hop, index molecule, index step) noexcept
    cdef inline void _mark_watcher(self, index watch, index molecule, index step) noexcept
    cdef inline void _mark(self, index counter, index molecule, index offset, index step) noexcept
    cdef inline index _note(self, index action, index molecule, index site, index kind) noexcept
    cdef inline void _note_bond(self, index row, index molecule, index site, index kind,
                                bint reshaped) noexcept
