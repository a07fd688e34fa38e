// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>

#include <cstddef>

namespace gr::algdiv::kernel {

//! How a file stores a sample: as I then Q, or as one real value.
struct ALGDIV_API sample_type {
    char kind = 'f'; //!< 'f' floating point, 'i' signed, 'u' unsigned
    int width = 4;   //!< bytes per value: 4 or 8 for 'f', 1 to 4 for integers
    bool big_endian = false;
    bool real = false;
    double zero = 0; //!< the stored integer that means 0

    int sample_bytes() const { return real ? width : 2 * width; }
    bool is_native_float() const;
    //! Throws std::invalid_argument unless to_floats() can convert this type.
    void validate() const;
};

//! Converts `count` stored values. An integer type's full scale becomes 1.
ALGDIV_API void to_floats(const sample_type& type, const unsigned char* stored,
                          std::size_t count, float* out);

} // namespace gr::algdiv::kernel
