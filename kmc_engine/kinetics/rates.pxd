cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
from libc.stdint cimport int32_t, int64_t
from kmc_engine.graph.sources cimport Outdated, Source
from kmc_engine.kinetics.factors cimport SharedFactor
from kmc_engine.kinetics.horizon cimport Horizon
from kmc_engine.kinetics.reaction cimport Reaction
from kmc_engine.support.random cimport Random
from kmc_engine.support.sum_tree cimport SumTree


@cython.final
cdef class RateTree:
    cdef Py_ssize_t first_leaf
    cdef double[::1] sums

    @cython.locals(at=Py_ssize_t)
    cdef inline void set(self, Py_ssize_t leaf, double weight) noexcept
    cdef inline void set_child(self, Py_ssize_t leaf, double weight) noexcept
    cdef double get(self, Py_ssize_t leaf) noexcept
    cdef inline double total(self) noexcept
    @cython.locals(at=Py_ssize_t, first=Py_ssize_t, _=Py_ssize_t, target=double)
    cdef inline Py_ssize_t find(self, double fraction) noexcept
    @cython.locals(first=Py_ssize_t)
    cdef inline void _add_up(self, Py_ssize_t at) noexcept
    cdef inline double _four(self, Py_ssize_t at) noexcept


@cython.final
cdef class RuleGroup:
    cdef Py_ssize_t index
    cdef Source source
    cdef SharedFactor factor
    cdef double multiple
    cdef list members
    cdef RateTree tree

    @cython.locals(total=double, reaction=Reaction)
    cdef double rate(self, double now) except -1
    @cython.locals(count=int64_t)
    cdef double times_shared(self, double rate) noexcept


@cython.final
cdef class Rates:
    cdef readonly list reactions, groups
    cdef readonly Horizon horizon
    cdef readonly double total
    cdef RateTree tree
    cdef Outdated outdated
    cdef readonly SumTree blocked, excess
    cdef bint comparing
    cdef Py_ssize_t first_group, polled, one
    cdef int32_t[::1] products
    cdef double[::1] scales

    @cython.locals(index=Py_ssize_t)
    cdef double refresh(self, double now) except -1
    @cython.locals(index=Py_ssize_t, count=Py_ssize_t, rate=double)
    cdef inline bint _refresh_listed(self, double now) except -1
    @cython.locals(index=Py_ssize_t)
    cdef bint _poll_the_others(self, double now) except -1
    @cython.locals(group=RuleGroup)
    cdef Reaction draw(self, Random random)
    @cython.locals(reaction=Reaction, group=RuleGroup)
    cpdef double of_rule(self, Py_ssize_t index) except? -1
    @cython.locals(reaction=Reaction)
    cpdef start_comparing(self)
    cdef inline RuleGroup _group(self, Py_ssize_t index)
    @cython.locals(reaction=Reaction)
    cdef _poll_all(self)
    cdef inline double _product(self, Py_ssize_t index) noexcept
    @cython.locals(row=Py_ssize_t, first=int64_t, second=int64_t)
    cdef inline double _ways(self, Py_ssize_t index) noexcept
    @cython.locals(row=Py_ssize_t, is_shared=bint)
    cdef void _keep_product(self, Reaction reaction) noexcept
    @cython.locals(row=Py_ssize_t, group=RuleGroup)
    cdef void _set_in_group(self, Py_ssize_t index, double rate, double now) except *
    cdef inline int64_t _count(self, Py_ssize_t at) noexcept
    @cython.locals(reaction=Reaction)
    cdef void _work_out(self, Py_ssize_t index, double now) except *
    cdef void _compare(self, Reaction reaction) noexcept
