cimport cython
cimport kmc_engine.plan.cell as cell
cimport kmc_engine.plan.rows as rows
from libc.stdint cimport int32_t
from kmc_engine.graph.graph cimport Graph


@cython.final
cdef class Columns:
    cdef readonly Graph graph
    cdef readonly list listing
    cdef readonly Py_ssize_t width
    cdef int32_t[::1] types, origins, owned, sums
    cdef readonly int32_t[::1] owned_ranges

    cdef Py_ssize_t own(self, Py_ssize_t molecule, Py_ssize_t column) noexcept
    cdef inline Py_ssize_t _read(self, Py_ssize_t molecule, Py_ssize_t column) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef void gather(self, Py_ssize_t molecule) noexcept
    @cython.locals(row=Py_ssize_t)
    cdef inline Py_ssize_t first_owned(self, Py_ssize_t molecule) noexcept
    @cython.locals(row=Py_ssize_t)
    cdef inline Py_ssize_t end_owned(self, Py_ssize_t molecule) noexcept
