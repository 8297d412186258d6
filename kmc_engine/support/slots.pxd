cdef extern from *:
    """
    #define kmc_blank(kind) PyType_GenericAlloc((PyTypeObject *)(kind), 0)
    #define kmc_fill(slot, holder, value) Py_TYPE(slot)->tp_descr_set(slot, holder, value)
    """
    object blank "kmc_blank"(object kind)
    int fill "kmc_fill"(object slot, object holder, object value) except -1
