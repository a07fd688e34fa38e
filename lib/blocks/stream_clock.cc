// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_clock.h"
#include "blocks/messages.h"

#include <algorithm>
#include <cmath>

namespace gr::algdiv {
namespace {

double seconds_of(const pmt::pmt_t& value)
{
    if (pmt::is_tuple(value) && pmt::length(value) == 2)
        return number_of(pmt::tuple_ref(value, 0)) + number_of(pmt::tuple_ref(value, 1));
    return number_of(value);
}

} // namespace

stream_clock::stream_clock(double rate_hz, double frequency_hz)
    : d_rate_hz(rate_hz), d_frequency_hz(frequency_hz)
{
}

stream_clock::change stream_clock::effect_of(const gr::tag_t& tag) const
{
    static const auto time_key = pmt::mp("rx_time");
    static const auto rate_key = pmt::mp("rx_rate");
    static const auto frequency_key = pmt::mp("rx_freq");

    if (pmt::eq(tag.key, time_key))
        return std::isfinite(seconds_of(tag.value)) ? change::time : change::none;
    const double value = number_of(tag.value);
    if (!std::isfinite(value))
        return change::none;
    if (pmt::eq(tag.key, rate_key) && value > 0 && value != d_rate_hz)
        return change::rate;
    if (pmt::eq(tag.key, frequency_key) && value != d_frequency_hz)
        return change::frequency;
    return change::none;
}

stream_clock::step stream_clock::advance(const std::vector<gr::tag_t>& tags,
                                         uint64_t offset, uint64_t count)
{
    step result{ false, false, count };
    for (const auto& tag : tags) {
        const auto effect = tag.offset == offset ? effect_of(tag) : change::none;
        if (effect == change::time) {
            d_epoch_offset = offset;
            d_epoch_s = seconds_of(tag.value);
        } else if (effect == change::rate) {
            set_rate(number_of(tag.value), offset);
        } else if (effect == change::frequency) {
            d_frequency_hz = number_of(tag.value);
        }
        result.broken |= effect != change::none;
        result.retuned |= effect == change::rate || effect == change::frequency;
    }
    for (const auto& tag : tags)
        if (tag.offset > offset && effect_of(tag) != change::none)
            result.count = std::min(result.count, tag.offset - offset);
    return result;
}

void stream_clock::restart()
{
    d_epoch_offset = 0;
    d_epoch_s = 0;
}

double stream_clock::time_s(uint64_t offset) const
{
    return d_epoch_s + static_cast<int64_t>(offset - d_epoch_offset) / rate_hz();
}

void stream_clock::set_rate(double rate_hz, uint64_t offset)
{
    if (rate_known()) {
        d_epoch_s = time_s(offset);
        d_epoch_offset = offset;
    }
    d_rate_hz = rate_hz;
}

} // namespace gr::algdiv
