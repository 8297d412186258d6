cimport cython
from kmc_engine.graph.sources cimport Source
from kmc_engine.matching.ranges cimport HeldRanges
from kmc_engine.mixture.seeding cimport DeferredUpdate


cdef class Revision(DeferredUpdate):
    cdef Source source
    cdef readonly HeldRanges held
    cdef list earlier

    @cython.locals(update=DeferredUpdate)
    cpdef run(self)
