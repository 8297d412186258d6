cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.op as op
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.mixture.editor cimport Editor
from kmc_engine.support.buffers cimport Stack

ctypedef Py_ssize_t index


@cython.final
cdef class Transport:
    cdef Editor editor
    cdef Graph graph
    cdef str rule
    cdef list names
    cdef int32_t[::1] is_surface, outer, offsets, kinds, surfaces, surface_starts
    cdef int32_t[::1] complexes, routes, connected, spared, unplaced, reactants, prefixes
    cdef bint checked
    cdef Stack found, followers
    cdef index home, stranded

    @cython.locals(i=index, row=index, molecule=index)
    cdef void carry(self) noexcept
    @cython.locals(row=index, other=index, place=index, is_valid=bint)
    cdef bint arrive(self) except -1
    @cython.locals(site=index)
    cdef inline index _compartment(self, index molecule) noexcept
    @cython.locals(molecule_type=index, site=index)
    cdef void _put(self, index molecule, index compartment) noexcept
    @cython.locals(own=index)
    cdef index _place(self, index molecule) noexcept
    @cython.locals(connectivity=Connectivity, row=index, surface=index, column=index)
    cdef index _surface(self, index molecule, index other_than) noexcept
    @cython.locals(i=index, source=index)
    cdef void _move_complex(self, index member, index route) noexcept
    @cython.locals(source=index, i=index, site=index, partner=index, is_new=bint)
    cdef void _find_followers(self, index leader, index target) noexcept
    cdef inline void _visit(self, index molecule) noexcept
    @cython.locals(i=index)
    cdef bint _is_spared(self, index molecule) noexcept
    @cython.locals(is_valid=bint, row=index, action=index, molecule=index, other=index, hidden=index)
    cdef bint _check_edits(self) except -1
    @cython.locals(own=index, other=index, is_valid=bint, site=index)
    cdef bint _check_moved(self, index molecule) except -1
    @cython.locals(first=index, second=index, surface=index)
    cdef bint _check_bond(self, index molecule, index partner) except -1
    cdef inline bint _may_bond(self, index first, index second) noexcept
    cdef object _invalid(self, str problem)
    cdef object _fault(self, str deed)
