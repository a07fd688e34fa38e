// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/held_streams.h"
#include "blocks/messages.h"
#include "blocks/stream_clock.h"

#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/pulse_detector.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>
#include <mutex>
#include <optional>
#include <utility>

namespace gr::algdiv {
namespace {

double checked_rate(double hz) { return kernel::in_range("sample_rate", hz, 0, 1e15); }
double checked_frequency(double hz)
{
    return kernel::in_range("frequency", hz, -1e15, 1e15);
}

class pulse_detector_impl : public pulse_detector
{
public:
    pulse_detector_impl(const kernel::detection_settings& settings, double sample_rate,
                        double frequency, bool drop_when_full)
        : gr::block("pulse_detector",
                    io_signature::make(settings.channels, settings.channels,
                                       sizeof(gr_complex)),
                    io_signature::make(0, settings.channels, sizeof(gr_complex))),
          d_settings(settings),
          d_clock(checked_rate(sample_rate), checked_frequency(frequency)),
          d_pulses(*this, "pulses"), d_inputs(settings.channels)
    {
        d_pulses.set_drop_when_full(drop_when_full);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_false_alarm_rate(double false_alarm_rate) override
    {
        const std::scoped_lock lock(d_mutex);
        auto settings = d_settings;
        settings.false_alarm_rate = false_alarm_rate;
        settings.check();
        d_settings = settings;
        if (d_finder)
            d_finder->set_false_alarm_rate(false_alarm_rate);
    }

    void set_sample_rate(double sample_rate) override
    {
        const std::scoped_lock lock(d_mutex);
        d_new_rate = checked_rate(sample_rate);
    }

    void set_frequency(double frequency) override
    {
        const std::scoped_lock lock(d_mutex);
        d_new_frequency = checked_frequency(frequency);
    }

    uint64_t dropped() const override { return d_pulses.dropped(); }

    // Also called, with the same detail, after lock() and unlock(). Those empty the
    // scheduler's buffers and zero its counters: a gap in a stream that goes on.
    bool start() override
    {
        const std::scoped_lock lock(d_mutex);
        const bool anew = d_detail.lock() != detail();
        d_detail = detail();
        if (anew) {
            d_finder.reset();
            d_outbox.clear();
            d_clock.restart();
            d_position = d_next_id = 0;
        }
        finish();
        if (anew || int(d_held.streams()) != detail()->noutputs()) {
            d_held.reset(detail()->noutputs(), d_position);
            d_first_held = d_position;
        }
        return true;
    }

    // The scheduler tells consumers that we are done before it calls stop(). So one item
    // is held back until an input ends, for a last call that can still report.
    void forecast(int, gr_vector_int& required) override
    {
        const bool waiting = d_held.ready(settled()) > 0;
        for (std::size_t i = 0; i < required.size(); i++)
            required[i] = waiting ? 0 : supply_of(i).ended ? 1 : 2;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_held.ready(settled()) == 0)
            take(available, in);
        for (; !d_outbox.empty(); d_outbox.pop_front())
            d_pulses.publish(d_outbox.front());
        const int count = std::min<uint64_t>(d_held.ready(settled()), room);
        d_held.release(count, out, *detail());
        return count;
    }

private:
    struct supply {
        bool ended;
        int items;
    };

    supply supply_of(int input) const
    {
        const auto reader = detail()->input(input);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return { reader->done(), reader->items_available() };
    }

    uint64_t settled() const
    {
        return d_finder ? d_origin + d_finder->settled() : d_position;
    }

    //! The tags on an input's next samples, with offsets that count as d_position does.
    const std::vector<gr::tag_t>& tags_of(int input, int count)
    {
        get_tags_in_window(d_tags, input, 0, count);
        for (auto& tag : d_tags)
            tag.offset += d_position - nitems_read(input);
        return d_tags;
    }

    void take(const gr_vector_int& available, const gr_vector_const_void_star& in)
    {
        const int most = *std::min_element(available.begin(), available.end());
        bool last = false;
        for (std::size_t i = 0; i < in.size(); i++) {
            const auto input = supply_of(i);
            last |= input.ended && input.items == most;
            d_inputs[i] = static_cast<const gr_complex*>(in[i]);
        }
        if (most - !last < 1)
            return;

        const std::scoped_lock lock(d_mutex);
        const int count = follow_clock(most - !last);
        if (!d_finder) {
            d_origin = d_position;
            d_finder = kernel::pulse_finder::make(d_settings, d_origin);
        }
        for (std::size_t i = 0; i < d_held.streams(); i++) {
            d_held.hold(i, d_inputs[i], count);
            for (const auto& tag : tags_of(i, count))
                d_held.add_tag(i, tag);
        }
        d_finder->push(d_inputs.data(), count);
        d_position += count;
        consume_each(count);
        collect();
        if (last && count == most)
            finish();
    }

    //! Ends the finder at a break, and returns the number of samples before the next.
    int follow_clock(int count)
    {
        auto clock = d_clock;
        if (const auto rate = std::exchange(d_new_rate, std::nullopt))
            clock.set_rate(*rate, d_position);
        if (const auto frequency = std::exchange(d_new_frequency, std::nullopt))
            clock.set_frequency(*frequency);
        const auto step = clock.advance(tags_of(0, count), d_position, count);
        // Some sources repeat rx_time although nothing was lost.
        const double jump_s = clock.time_s(d_position) - d_clock.time_s(d_position);
        if (clock.rate_hz() != d_clock.rate_hz() ||
            clock.frequency_hz() != d_clock.frequency_hz() ||
            (step.broken &&
             !(clock.rate_known() && std::abs(jump_s) * clock.rate_hz() < 0.5)))
            finish();
        d_clock = clock;
        return step.count;
    }

    void finish()
    {
        if (!d_finder)
            return;
        d_finder->finish();
        collect();
        d_finder.reset();
    }

    void collect()
    {
        for (auto& found = d_finder->found; !found.empty(); found.pop_front()) {
            const auto& pulse = found.front();
            const uint64_t start = d_origin + pulse.start, id = d_next_id++;
            if (!d_pulses.connected() && !d_held.streams())
                continue;
            const auto meta = describe(pulse, start, id);
            for (std::size_t i = 0; i < d_held.streams() && start >= d_first_held; i++) {
                d_held.add_tag(i, tag(start, "pulse_start", meta));
                d_held.add_tag(
                    i, tag(start + pulse.count - 1, "pulse_end", pmt::from_uint64(id)));
            }
            if (d_pulses.connected())
                d_outbox.push_back(pmt::cons(
                    meta, pmt::init_c32vector(pulse.samples.size(), pulse.samples)));
        }
    }

    gr::tag_t tag(uint64_t offset, const char* key, const pmt::pmt_t& value) const
    {
        gr::tag_t made;
        made.offset = offset;
        made.key = pmt::mp(key);
        made.value = value;
        made.srcid = alias_pmt();
        return made;
    }

    pmt::pmt_t describe(const kernel::found_pulse& pulse, uint64_t start,
                        uint64_t id) const
    {
        const double rate = d_clock.rate_hz(), time_s = d_clock.time_s(start);
        fields meta;
        meta.count("start_sample", start)
            .count("sample_count", pulse.count)
            .real("time_s", time_s)
            .real("duration_s", pulse.count / rate)
            .real("noise_power", pulse.noise_power)
            .flag("cut_short", pulse.cut_short)
            .count("burst_id", id)
            .real("sample_rate", rate)
            .real("center_frequency", d_clock.frequency_hz())
            .real("relative_frequency", 0)
            .real("bandwidth", rate)
            .real("start_time", time_s)
            .real("duration", pulse.count / rate)
            .count("start_offset", start)
            .count("end_offset", start + pulse.count);
        if (std::isfinite(pulse.snr_db))
            meta.real("snr_db", pulse.snr_db);
        if (d_settings.channels > 1)
            meta.count("channels", d_settings.channels);
        return meta.dict();
    }

    std::mutex d_mutex; //!< guards what the setters touch
    kernel::detection_settings d_settings;
    std::optional<double> d_new_rate, d_new_frequency;
    std::unique_ptr<kernel::pulse_finder> d_finder;

    std::weak_ptr<gr::block_detail> d_detail;
    stream_clock d_clock;
    message_output d_pulses;
    std::deque<pmt::pmt_t> d_outbox;
    held_streams d_held;
    std::vector<const gr_complex*> d_inputs;
    std::vector<gr::tag_t> d_tags;
    uint64_t d_position = 0;   //!< of the next input sample
    uint64_t d_origin = 0;     //!< of the finder's first sample
    uint64_t d_first_held = 0; //!< of the first sample that went to these outputs
    uint64_t d_next_id = 0;
};

} // namespace

pulse_detector::sptr pulse_detector::make(const kernel::detection_settings& settings,
                                          double sample_rate, double frequency,
                                          bool drop_when_full)
{
    settings.check();
    return gnuradio::make_block_sptr<pulse_detector_impl>(settings, sample_rate,
                                                          frequency, drop_when_full);
}

} // namespace gr::algdiv
