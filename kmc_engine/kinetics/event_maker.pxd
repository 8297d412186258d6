cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.slots as slots
from kmc_engine.mixture.changes cimport Changes
from kmc_engine.mixture.editor cimport Editor

ctypedef Py_ssize_t index

cdef dict _CLASSES
cdef object _TIME, _RULE
cdef tuple _BIND, _UNBIND, _MERGE, _SPLIT, _SUBJECT, _STATE_CHANGE, _MOLECULE, _AGGREGATE


@cython.final
cdef class EventMaker:
    cdef object mixture
    cdef Editor editor
    cdef Changes changes
    cdef tuple names, positions, states

    cdef event(self, index kind, index row, double time, rule)
    cdef bint is_alive(self, index row, index end) noexcept
    cdef void _fill_bond(self, event, tuple fields, index row) except *
    cdef void _fill_states(self, event, index row) except *
    cdef _sizes(self, index row)
    cdef _living_parts(self, index row)
    cdef _molecule(self, index row, index end)
    cdef _aggregate(self, index row, index end)
