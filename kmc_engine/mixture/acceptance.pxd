cimport cython
cimport kmc_engine.plan.op as op
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t
from kmc_engine.graph.connectivity cimport Connectivity
from kmc_engine.graph.graph cimport Graph
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.matchers cimport Matcher
from kmc_engine.matching.neighbourhoods cimport FeatureTable
from kmc_engine.mixture.editor cimport Editor
from kmc_engine.support.buffers cimport Stack
from kmc_engine.support.random cimport Random

ctypedef Py_ssize_t index


@cython.final
cdef class Acceptance:
    cdef str rule
    cdef Editor editor
    cdef Graph graph
    cdef Random random
    cdef Formula chance
    cdef Matcher match
    cdef FeatureTable table
    cdef list tried
    cdef int32_t[::1] families, handles, doomed
    cdef double[::1] changes
    cdef Stack counted

    @cython.locals(row=index, i=index, connectivity=Connectivity)
    cdef bint before(self) except -1
    @cython.locals(row=index, i=index, tried=index)
    cdef bint after(self) except -1
    @cython.locals(connectivity=Connectivity, slot=index, i=index, count=Formula)
    cdef void _count(self, index molecule, double sign) noexcept
    cdef bint _draw(self) except -1
