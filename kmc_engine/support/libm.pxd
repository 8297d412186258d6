cdef extern from "<math.h>" nogil:
    const double INFINITY
    const double NAN
    double exp(double)
    double log(double)
    double log10(double)
    double log2(double)
    double sqrt(double)
    double sin(double)
    double cos(double)
    double tan(double)
    double asin(double)
    double acos(double)
    double atan(double)
    double sinh(double)
    double cosh(double)
    double tanh(double)
    double asinh(double)
    double acosh(double)
    double atanh(double)
    double floor(double)
    double ceil(double)
    double fabs(double)
    double nextafter(double, double)
    double pow(double, double)

cdef inline double divide(double numerator, double denominator) noexcept:
    return numerator / denominator
