// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/algdiv/kernel/checks.h>

#include <sstream>
#include <stdexcept>

namespace gr::algdiv::kernel {

void require_range(const char* name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return;
    std::ostringstream text;
    text.precision(12);
    text << name << " must be from " << low << " to " << high << ", not " << value;
    throw std::invalid_argument(text.str());
}

int choice_index(const char* name, const std::string& value,
                 std::initializer_list<const char*> choices)
{
    int index = 0;
    for (const char* choice : choices) {
        if (value == choice)
            return index;
        index++;
    }
    std::string list;
    for (const char* choice : choices)
        list += (list.empty() ? "'" : ", '") + std::string(choice) + "'";
    throw std::invalid_argument(std::string(name) + " must be one of " + list +
                                ", not '" + value + "'");
}

} // namespace gr::algdiv::kernel
