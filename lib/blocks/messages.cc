// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace gr::algdiv {

double number_of(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    return std::numeric_limits<double>::quiet_NaN();
}

bool is_dictionary(const pmt::pmt_t& value)
{
    auto rest = value;
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (!pmt::is_pair(pmt::car(rest)))
            return false;
    return pmt::is_null(rest) && pmt::is_dict(value);
}

fields::fields(const pmt::pmt_t& dict) : d_dict(dict)
{
    if (!is_dictionary(dict))
        throw std::invalid_argument("expected a dictionary");
    for (auto rest = dict; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        const auto entry = pmt::car(rest);
        d_index.emplace_back(pmt::car(entry), pmt::cdr(entry));
    }
}

fields& fields::set(const char* key, const pmt::pmt_t& value)
{
    const auto symbol = pmt::mp(key);
    for (auto& entry : d_index)
        if (entry.first == symbol) {
            entry.second = value;
            d_dict = pmt::dict_add(d_dict, symbol, value);
            return *this;
        }
    d_index.emplace_back(symbol, value);
    d_dict = pmt::acons(symbol, value, d_dict);
    return *this;
}

fields& fields::real(const char* key, double value)
{
    return set(key, pmt::from_double(value));
}

fields& fields::reals(const char* key, const std::vector<double>& values)
{
    return set(key, pmt::init_f64vector(values.size(), values));
}

fields& fields::count(const char* key, uint64_t value)
{
    return set(key, pmt::from_uint64(value));
}

fields& fields::flag(const char* key, bool value)
{
    return set(key, pmt::from_bool(value));
}

fields& fields::text(const char* key, const std::string& value)
{
    return set(key, pmt::mp(value));
}

double fields::number(const char* key, double otherwise) const
{
    const auto symbol = pmt::mp(key);
    for (const auto& entry : d_index)
        if (entry.first == symbol) {
            const double value = number_of(entry.second);
            return std::isfinite(value) ? value : otherwise;
        }
    return otherwise;
}

} // namespace gr::algdiv
