cimport cython
cimport kmc_engine.plan.rows as rows
cimport kmc_engine.support.libm as libm
cimport kmc_engine.matching.machine as machine
cimport kmc_engine.plan.op as op
from kmc_engine.matching.formula cimport Formula
from kmc_engine.matching.lookup cimport Lookup

cdef double _PI


@cython.final
cdef class Intervals:
    cdef Formula formula
    cdef double[::1] ceilings, lows, highs
    cdef double low, high
    cdef bint clipped, finite

    @cython.locals(top=Py_ssize_t, at=Py_ssize_t, table=Lookup)
    cdef void run(self) noexcept
    cdef bint _skips(self, int action, Py_ssize_t top) noexcept
    cdef void _choose(self, Py_ssize_t top) noexcept
    cdef void _binary(self, int action, double a, double b, double c, double d) noexcept
    cdef void _multiply(self, double a, double b, double c, double d) noexcept
    cdef void _divide(self, double a, double b, double c, double d) noexcept
    cdef void _power(self, double a, double b, double c, double d) noexcept
    cdef void _unary(self, int action, double a, double b) noexcept
    cdef inline void _set(self, double low, double high) noexcept
    cdef void _hull(self, double w, double x, double y, double z) noexcept


cdef bint _is_true(double low, double high) noexcept
cdef bint _may_be_true(double low, double high) noexcept
cdef double _times(double x, double y) noexcept
cdef double _over(double x, double y) noexcept
cdef bint _passes(double low, double high, double phase, double period) noexcept
