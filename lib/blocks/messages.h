// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <string>
#include <vector>

namespace gr::algdiv {

//! Any real PMT number as a double; NaN for anything else.
double number_of(const pmt::pmt_t& value);

//! Whether value is a dictionary. pmt::is_dict also says so of some pairs and lists.
bool is_dictionary(const pmt::pmt_t& value);

//! Reads and extends a PMT dictionary with plain C++ values.
class fields
{
public:
    fields() : d_dict(pmt::make_dict()) {}
    //! Throws std::invalid_argument if `dict` is no dictionary.
    explicit fields(const pmt::pmt_t& dict);

    fields& set(const char* key, const pmt::pmt_t& value);
    fields& real(const char* key, double value);
    fields& reals(const char* key, const std::vector<double>& values);
    fields& count(const char* key, uint64_t value);
    fields& flag(const char* key, bool value);
    fields& text(const char* key, const std::string& value);

    //! The key's value; `otherwise` if it is absent or no finite number.
    double number(const char* key, double otherwise) const;
    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict;
    //! The same keys and values. Walking the PMT list for each would cost more than a
    //! pulse.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_index;
};

} // namespace gr::algdiv
