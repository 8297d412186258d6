cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.slots as slots
from kmc_engine.mixture.changes cimport Changes
from kmc_engine.mixture.editor cimport Editor

ctypedef Py_ssize_t index

cdef list _CLASSES
cdef object _MOLECULE_CLASS, _AGGREGATE_CLASS, _TIME, _RULE
cdef tuple _BIND, _UNBIND, _MERGE, _SPLIT, _SUBJECT, _STATE_CHANGE, _MOLECULE, _AGGREGATE


@cython.final
cdef class EventMaker:
    cdef object mixture
    cdef Editor editor
    cdef Changes changes
    cdef tuple names, positions, states
    cdef dict bonds
    cdef list spare_events, spare_views

    cdef event(self, index kind, index row, time, rule)
    cdef bint is_alive(self, index row, index end) noexcept
    @cython.locals(fields=tuple, bond=tuple)
    cdef void _fill_bond(self, event, index kind, index row) except *
    cdef void _fill_states(self, event, index row) except *
    cdef _sizes(self, index row)
    @cython.locals(end=index)
    cdef _living_parts(self, index row)
    cdef inline _molecule(self, index kind, index row, index end)
    cdef inline _aggregate(self, index kind, index row, index end)
