// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_clock.h"
#include "blocks/messages.h"

#include <gnuradio/algdiv/kernel/checks.h>

#include <algorithm>
#include <cmath>

namespace gr::algdiv {
namespace {

struct clock_keys {
    const pmt::pmt_t time = pmt::mp("rx_time"), rate = pmt::mp("rx_rate"),
                     frequency = pmt::mp("rx_freq");
};

const clock_keys& keys()
{
    static const clock_keys made;
    return made;
}

double seconds_of(const pmt::pmt_t& value)
{
    if (pmt::is_tuple(value) && pmt::length(value) == 2)
        return number_of(pmt::tuple_ref(value, 0)) + number_of(pmt::tuple_ref(value, 1));
    return number_of(value);
}

} // namespace

stream_clock::stream_clock(double rate_hz, double frequency_hz)
    : d_rate_hz(kernel::in_range("sample_rate", rate_hz, 0, 1e15)),
      d_given_rate_hz(rate_hz), d_frequency_hz(frequency_hz),
      d_given_frequency_hz(frequency_hz)
{
}

bool stream_clock::follows(const gr::tag_t& tag)
{
    return tag.key == keys().time || tag.key == keys().rate ||
           tag.key == keys().frequency;
}

stream_clock::change stream_clock::effect_of(const gr::tag_t& tag) const
{
    if (tag.key == keys().time)
        return std::isfinite(seconds_of(tag.value)) ? change::time : change::none;
    const double value = number_of(tag.value);
    if (!std::isfinite(value))
        return change::none;
    if (tag.key == keys().rate && value > 0 && value <= 1e15)
        return change::rate;
    if (tag.key == keys().frequency)
        return change::frequency;
    return change::none;
}

stream_clock::step stream_clock::advance(const std::vector<gr::tag_t>& tags,
                                         uint64_t offset, uint64_t count)
{
    step result{ false, false, count };
    for (const auto& tag : tags) {
        const auto effect = tag.offset == offset ? effect_of(tag) : change::none;
        result.retuned |= retunes(effect, tag);
        result.broken |= result.retuned || effect == change::time;
        if (effect == change::time) {
            d_epoch_offset = offset;
            d_epoch_s = seconds_of(tag.value);
        } else if (effect == change::rate) {
            d_tagged_rate_hz = number_of(tag.value);
            change_rate(d_tagged_rate_hz, offset);
        } else if (effect == change::frequency) {
            d_frequency_hz = d_tagged_frequency_hz = number_of(tag.value);
        }
    }
    for (const auto& tag : tags)
        if (tag.offset > offset && tag.offset - offset < result.count) {
            const auto effect = effect_of(tag);
            if (effect == change::time || retunes(effect, tag))
                result.count = tag.offset - offset;
        }
    return result;
}

bool stream_clock::retunes(change effect, const gr::tag_t& tag) const
{
    return (effect == change::rate && number_of(tag.value) != d_rate_hz) ||
           (effect == change::frequency && number_of(tag.value) != d_frequency_hz);
}

double stream_clock::time_s(uint64_t offset) const
{
    return d_epoch_s + static_cast<int64_t>(offset - d_epoch_offset) / rate_hz();
}

void stream_clock::set_rate(double rate_hz, uint64_t offset)
{
    d_given_rate_hz = kernel::in_range("sample_rate", rate_hz, 0, 1e15);
    change_rate(rate_hz > 0 ? rate_hz : d_tagged_rate_hz, offset);
}

void stream_clock::set_frequency(double frequency_hz)
{
    d_given_frequency_hz = frequency_hz;
    d_frequency_hz = frequency_hz != 0 ? frequency_hz : d_tagged_frequency_hz;
}

void stream_clock::change_rate(double rate_hz, uint64_t offset)
{
    if (rate_known() && rate_hz != d_rate_hz) {
        d_epoch_s = time_s(offset);
        d_epoch_offset = offset;
    }
    d_rate_hz = rate_hz;
}

} // namespace gr::algdiv
