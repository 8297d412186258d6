from libc.stdint cimport uint64_t

cdef extern from *:
    """
    #include <stdint.h>

    static inline uint64_t kmc_high_product(uint64_t x, uint64_t y) {
    #ifdef __SIZEOF_INT128__
        return (unsigned __int128)x * y >> 64;
    #else
        uint64_t a = x >> 32, b = (uint32_t)x, c = y >> 32, d = (uint32_t)y;
        uint64_t middle = a * d + (b * d >> 32);
        return a * c + (middle >> 32) + ((b * c + (uint32_t)middle) >> 32);
    #endif
    }
    """
    uint64_t high_product "kmc_high_product"(uint64_t x, uint64_t y)

cdef inline uint64_t wrapped(uint64_t x) noexcept:
    return x

cdef inline uint64_t rotated(uint64_t x, unsigned int bits) noexcept:
    return x >> bits | x << (-bits & 63)
