// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>

#include <initializer_list>
#include <string>

namespace gr::algdiv::kernel {

//! Throws std::invalid_argument, naming the parameter, unless low <= value <= high.
ALGDIV_API void require_range(const char* name, double value, double low, double high);

//! Returns value, once require_range has passed it. For initialiser lists.
template <typename T>
T in_range(const char* name, T value, double low, double high)
{
    require_range(name, static_cast<double>(value), low, high);
    return value;
}

//! Returns the position of value among choices, or throws std::invalid_argument.
ALGDIV_API int choice_index(const char* name, const std::string& value,
                            std::initializer_list<const char*> choices);

} // namespace gr::algdiv::kernel
