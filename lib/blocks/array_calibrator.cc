// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_ports.h"
#include "blocks/messages.h"
#include "blocks/stream_clock.h"
#include <gnuradio/algdiv/array_calibrator.h>
#include <gnuradio/algdiv/kernel/checks.h>

#include <gnuradio/io_signature.h>

#include <cmath>
#include <mutex>
#include <utility>

namespace gr::algdiv {
namespace {

using kernel::cfloat;

//! In Hz; 0 where unknown.
struct tuning {
    double frequency = 0;
    double sample_rate = 0;
};

struct transmitter {
    kernel::antenna_array array;
    double azimuth_deg, elevation_deg;

    kernel::channel_errors undo_arrival(double frequency) const
    {
        return kernel::undo_arrival(frequency > 0 ? array.at_frequency(frequency) : array,
                                    azimuth_deg, elevation_deg);
    }
};

//! Stores a known value, and says whether it replaces another.
bool replaces(double& held, double value)
{
    if (!std::isfinite(value) || value == 0)
        return false;
    const bool changed = held != 0 && held != value;
    held = value;
    return changed;
}

gr::io_signature::sptr streams(int channels)
{
    kernel::require_range("channels", channels, 2, kernel::max_channels);
    return gr::io_signature::make(channels, channels, sizeof(cfloat));
}

class array_calibrator_impl : public array_calibrator
{
public:
    explicit array_calibrator_impl(const kernel::calibrator_settings& settings)
        : gr::block("array_calibrator", streams(settings.channels),
                    streams(settings.channels)),
          d_channels(settings.channels), d_kernel(settings),
          d_report(*this, "calibration")
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
        add_message_input(*this, "learn", [this](const pmt::pmt_t&) { learn(); });
    }

    void learn() override
    {
        const std::scoped_lock lock(d_mutex);
        d_kernel.learn();
    }

    void set_calibration(const kernel::channel_errors& errors, double frequency,
                         double sample_rate) override
    {
        const std::scoped_lock lock(d_mutex);
        d_kernel.set_calibration(errors);
        d_tuning = d_given_tuning = { frequency, sample_rate };
    }

    void set_antenna_errors(const kernel::channel_errors& errors) override
    {
        const std::scoped_lock lock(d_mutex);
        d_kernel.set_unseen_errors(errors);
    }

    void set_transmitter(const kernel::antenna_array& array, double azimuth_deg,
                         double elevation_deg) override
    {
        const std::scoped_lock lock(d_mutex);
        const transmitter given{ array, azimuth_deg, elevation_deg };
        d_kernel.set_unseen_errors(given.undo_arrival(d_tuning.frequency));
        d_transmitter = given;
    }

    pmt::pmt_t status() const override
    {
        const std::scoped_lock lock(d_mutex);
        return describe();
    }

    bool start() override
    {
        const std::scoped_lock lock(d_mutex);
        if (d_inputs.start())
            d_clock.restart();
        // unlock() restarts the radio as well, which may move its channels apart.
        d_kernel.start();
        d_tuning = d_given_tuning;
        d_tags_followed.reset();
        d_output_calibrated.reset();
        d_report.start();
        return true;
    }

    bool stop() override
    {
        d_report.stop();
        return true;
    }

    // Outputs that are still due at the end of the stream need no more input.
    void forecast(int, gr_vector_int& required) override
    {
        const std::scoped_lock lock(d_mutex);
        std::fill(required.begin(), required.end(),
                  d_kernel.pending() && d_inputs.ends_after(0) ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        std::unique_lock lock(d_mutex);
        const auto from = reinterpret_cast<const cfloat* const*>(in.data());
        const auto to = reinterpret_cast<cfloat* const*>(out.data());
        int count = *std::min_element(available.begin(), available.end());
        if (count > 0)
            count = follow_tags(count);
        else if (d_inputs.ends_after(0))
            d_kernel.interrupt();
        const auto before = news(d_inputs.position());
        const auto done = d_kernel.process(from, count, to, room);
        d_inputs.advance(done.consumed);
        const auto after = news(d_inputs.position());
        if (done.produced > 0)
            tag_output(done.calibrated);
        lock.unlock();

        for (const auto& message : { before, after })
            if (message)
                d_report.publish(message);
        consume_each(done.consumed);
        if (d_inputs.ends_after(0))
            d_report.flush();
        return done.produced;
    }

private:
    //! Acts on the first sample's tags. Returns how many samples precede the next ones.
    int follow_tags(int count)
    {
        static const auto reference_key = pmt::mp("reference");
        const uint64_t offset = d_inputs.position();
        const auto& tags = d_inputs.tags(count);
        const auto step = d_clock.advance(tags, offset, count);
        const bool fresh = std::exchange(d_tags_followed, offset) != offset;

        const double rate = d_clock.rate_known() ? d_clock.rate_hz() : 0;
        const bool new_rate = replaces(d_tuning.sample_rate, rate);
        if (replaces(d_tuning.frequency, d_clock.frequency_hz()) || new_rate)
            d_kernel.retune();
        else if (fresh && step.broken && nitems_read(0) > 0)
            d_kernel.gap();
        if (step.retuned && d_transmitter)
            d_kernel.set_unseen_errors(d_transmitter->undo_arrival(d_tuning.frequency));

        uint64_t span = step.count;
        for (const auto& tag : tags) {
            if (!pmt::eq(tag.key, reference_key) || !pmt::is_bool(tag.value))
                continue;
            if (tag.offset > offset)
                span = std::min(span, tag.offset - offset);
            else if (fresh)
                d_kernel.switch_reference(pmt::to_bool(tag.value));
        }
        return span;
    }

    void tag_output(bool calibrated)
    {
        if (std::exchange(d_output_calibrated, calibrated) == calibrated)
            return;
        for (int m = 0; m < d_channels; m++)
            add_item_tag(m, nitems_written(m), pmt::mp("calibrated"),
                         pmt::from_bool(calibrated));
    }

    //! The message to send, if the state has changed at `offset`.
    pmt::pmt_t news(uint64_t offset)
    {
        if (!d_kernel.take_news())
            return nullptr;
        d_changed_at = offset;
        d_changed_s = d_clock.time_s(offset);
        const auto& problem = d_kernel.fit().problem;
        if (!problem.empty() &&
            std::exchange(d_logged_state, d_kernel.state()) != d_kernel.state())
            d_logger->warn("not calibrated: " + problem);
        if (problem.empty())
            d_logged_state.clear();
        return d_report.connected() ? describe() : nullptr;
    }

    pmt::pmt_t describe() const
    {
        const auto& fit = d_kernel.fit();
        fields status;
        status.text("state", d_kernel.state()).text("problem", fit.problem);
        status.count("start_sample", d_changed_at).real("time_s", d_changed_s);
        if (d_tuning.frequency != 0)
            status.real("frequency", d_tuning.frequency);
        if (d_tuning.sample_rate != 0)
            status.real("sample_rate", d_tuning.sample_rate);
        if (fit.errors.channels() > 0)
            status.reals("delay_samples", fit.errors.delay_samples)
                .reals("gain_db", fit.errors.gain_db)
                .reals("phase_deg", fit.errors.phase_deg);
        if (!fit.coherence.empty())
            status.reals("coherence", fit.coherence)
                .reals("phase_sigma_deg", fit.phase_sigma_deg)
                .flag("delay_measured", fit.delay_measured);
        return status.dict();
    }

    const int d_channels;
    mutable std::mutex d_mutex;
    kernel::calibrator d_kernel;
    message_output d_report;
    stream_clock d_clock;
    tuning d_tuning, d_given_tuning;
    std::optional<transmitter> d_transmitter;
    stream_inputs d_inputs{ *this };
    std::optional<uint64_t> d_tags_followed;
    std::optional<bool> d_output_calibrated;
    std::string d_logged_state;
    uint64_t d_changed_at = 0;
    double d_changed_s = 0;
};

} // namespace

array_calibrator::sptr array_calibrator::make(const kernel::calibrator_settings& settings)
{
    return gnuradio::make_block_sptr<array_calibrator_impl>(settings);
}

} // namespace gr::algdiv
