cimport cython
cimport kmc_engine.plan.cell as cell
from libc.stdint cimport int64_t
from kmc_engine.samplers.class_tree cimport CountClass
from kmc_engine.samplers.indexes cimport WeightIndex


cdef class SortedWeightIndex(WeightIndex):
    cdef readonly object _new_list
    cdef readonly CountClass _root
    cdef readonly dict _class_of
    cdef readonly list _empty_lists

    @cython.locals(former=CountClass)
    cpdef update(self, int64_t aggregate, int64_t first, int64_t second)
    @cython.locals(root=CountClass, home=CountClass, away=CountClass, earlier=int64_t,
                   elsewhere=int64_t, match=int64_t, partner=int64_t, position=int64_t)
    cpdef find(self, int64_t number)
    cdef void _require_init(self) except *
    cdef void _join(self, object aggregate, CountClass joined) except *
    cdef void _leave(self, object aggregate, CountClass former) except *
