cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
from libc.stdint cimport int32_t, int64_t
from kmc_engine.support.buffers cimport Stack
from kmc_engine.matching.counters cimport Counter
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.serials cimport Serials
from kmc_engine.mixture.changes cimport Changes
from kmc_engine.graph.sources cimport Outdated
from kmc_engine.matching.transitions cimport Transitions
from kmc_engine.matching.watches cimport Watches

ctypedef Py_ssize_t index


@cython.final
cdef class Editor:
    cdef readonly Graph graph
    cdef Outdated outdated
    cdef list connectivities, sources, connectivity_of, counters_of
    cdef int32_t[::1] watched, watched_starts
    cdef readonly int32_t[::1] free_columns
    cdef readonly int64_t[::1] capacities
    cdef Stack edits, log, doomed
    cdef Transitions transitions
    cdef Watches watches
    cdef readonly Serials serials
    cdef readonly Changes changes
    cdef bint logging, noting
    cdef readonly int64_t version

    cpdef Connectivity connectivity(self, index molecule)
    @cython.locals(site=index, state=index)
    cdef bint make(self, index row, index end) except -1
    @cython.locals(shifts=bint)
    cdef bint can_shift(self, index row, index end) noexcept
    @cython.locals(connectivity=Connectivity)
    cdef index create(self, index molecule_type) except -1
    cdef bint _enlarge(self, index molecule_type) except -1
    @cython.locals(row=index, connectivity=Connectivity, counter=Counter)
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
    cdef inline void destroy(self, index molecule) noexcept
    @cython.locals(i=index)
    cdef void _take_apart(self, index molecule) noexcept
    cdef void start_log(self) noexcept
    cdef void keep(self) noexcept
    @cython.locals(row=index)
    cdef void undo(self) noexcept
    cdef inline void recount(self) noexcept
    cdef inline void settle(self) noexcept
    @cython.locals(i=index, connectivity=Connectivity)
    cdef void _settle_aggregates(self) noexcept
    cdef inline index _edit(self, index row, index field) noexcept
    cdef inline index _at(self, index row, index field) noexcept
    cdef index _shifted(self, index row) noexcept
    cdef inline index _logged(self, index row, index field) noexcept
    cdef inline void _write(self, Connectivity connectivity, index molecule, index site,
                            index kind, index code, index partner, index partner_site,
                            index bonds) noexcept
    cdef inline void _edit_existence(self, Connectivity connectivity, index molecule,
                                     index exists) noexcept
    cdef inline void _alert(self, index molecule, index site, index kind, index old,
                            index new) noexcept
    cdef index _log(self, index action, index molecule, index site, index kind) noexcept
    cdef inline void _log_partner(self, index row, index molecule, index site, index kind) noexcept
