cimport cython
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t
from kmc_engine.graph.graph cimport Graph
from kmc_engine.graph.aggregate_list cimport AggregateList
from kmc_engine.matching.machine cimport Machine
from kmc_engine.graph.sources cimport Source

ctypedef Py_ssize_t index


@cython.final
cdef class Formula(Machine):
    cdef readonly index clock
    cdef readonly list sources
    cdef readonly int32_t[::1] global_inputs, at_molecule, in_complex, of_match

    @cython.locals(i=index, source=Source)
    cdef void read_globals(self) noexcept
    cpdef double at_time(self, double time) noexcept
    cdef double of_molecule(self, Graph graph, index molecule) noexcept
    cdef double of_aggregate(self, AggregateList aggregates, index slot) noexcept
    @cython.locals(row=index)
    cdef void read_molecule(self, Graph graph, index molecule) noexcept
    @cython.locals(row=index)
    cdef void read_aggregate(self, AggregateList aggregates, index slot) noexcept
