cdef extern from *:
    """
    #include "structmember.h"

    static inline void kmc_fill(PyObject *slot, PyObject *holder, PyObject *value) {
        Py_ssize_t offset = ((PyMemberDescrObject *)slot)->d_member->offset;
        PyObject **place = (PyObject **)((char *)holder + offset), *old = *place;
        *place = Py_NewRef(value);
        Py_XDECREF(old);
    }

    static inline int kmc_is_spare(PyObject *held, PyTypeObject *kind) {
        Py_ssize_t weak = kind->tp_weaklistoffset;
        return Py_REFCNT(held) == 1 && Py_IS_TYPE(held, kind)
            && !(weak && *(PyObject **)((char *)held + weak));
    }

    static inline PyObject *kmc_spare(PyObject *spares, Py_ssize_t number, PyObject *kind) {
        PyObject *held = PyList_GET_ITEM(spares, number);
        if (!kmc_is_spare(held, (PyTypeObject *)kind)) {
            held = PyType_GenericAlloc((PyTypeObject *)kind, 0);
            if (!held || PyList_SetItem(spares, number, held) < 0) return NULL;
        }
        return Py_NewRef(held);
    }
    """
    object spare "kmc_spare"(list spares, Py_ssize_t number, object kind)
    void fill "kmc_fill"(object slot, object holder, object value)
