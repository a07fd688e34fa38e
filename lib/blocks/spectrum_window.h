// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "blocks/stream_clock.h"
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/cross_spectrum.h>

#include <gnuradio/io_signature.h>

namespace gr::algdiv {

//! Gathers a block's inputs into one cross-spectrum after another, none across a break.
class spectrum_window
{
public:
    spectrum_window(int channels, int fft_size, int64_t snapshots, double sample_rate)
        : spectrum(channels, fft_size, snapshots)
    {
        set_sample_rate(sample_rate);
    }

    static gr::io_signature::sptr inputs(int channels)
    {
        kernel::require_range("channels", channels, 2, kernel::max_channels);
        return gr::io_signature::make(channels, channels, sizeof(gr_complex));
    }

    //! For a block's start(), after which its items count from 0.
    void start()
    {
        spectrum.reset();
        d_next = 0;
        d_muted = false;
        clock = stream_clock(d_given_rate);
    }

    //! In Hz; 0 if unknown.
    double known_rate() const { return clock.rate_known() ? clock.rate_hz() : 0; }

    //! 0 leaves the rate to the tags.
    void set_sample_rate(double sample_rate)
    {
        d_given_rate = kernel::in_range("sample_rate", sample_rate, 0, 1e15);
        if (sample_rate > 0)
            clock.set_rate(sample_rate, d_next);
    }

    /*!
     * Takes up to `count` samples, whose tags are given, and says how many. If that
     * completes the spectrum, it holds until the next call.
     */
    int take(const std::vector<gr::tag_t>& tags, const gr_vector_const_void_star& in,
             int count)
    {
        static const auto calibrated_key = pmt::mp("calibrated");
        auto step = clock.advance(tags, d_next, count);
        // A frame across the edge of a calibrator's zeros would splatter every emitter.
        for (const auto& tag : tags) {
            if (!pmt::eq(tag.key, calibrated_key) || !pmt::is_bool(tag.value))
                continue;
            if (tag.offset == d_next)
                d_muted = !pmt::to_bool(tag.value);
            else
                step.count = std::min(step.count, tag.offset - d_next);
        }
        if (step.broken || spectrum.complete())
            spectrum.reset();
        const auto rows = reinterpret_cast<const gr_complex* const*>(in.data());
        const int taken =
            d_muted ? spectrum.skip(step.count) : spectrum.push(rows, step.count);
        d_next += taken;
        return taken;
    }

    //! Where the complete spectrum lies: start_sample, sample_count and time_s.
    fields place() const
    {
        const uint64_t start = d_next - spectrum.taken();
        return fields()
            .count("start_sample", start)
            .count("sample_count", spectrum.taken())
            .real("time_s", clock.time_s(start));
    }

    //! Warns, once for each rate, of a band that lies wholly outside the stream's.
    void warn_if_outside(const kernel::frequency_band& band_hz, gr::logger& logger)
    {
        const double rate = clock.rate_hz();
        if ((band_hz[0] >= rate / 2 || band_hz[1] <= -rate / 2) &&
            d_warned_rate != rate) {
            d_warned_rate = rate;
            logger.warn(clock.rate_known()
                            ? "band_hz lies outside the stream's band"
                            : "band_hz needs sample_rate or an rx_rate tag");
        }
    }

    kernel::cross_spectrum spectrum;
    stream_clock clock;

private:
    uint64_t d_next = 0;
    bool d_muted = false;
    double d_given_rate = 0;
    double d_warned_rate = 0;
};

} // namespace gr::algdiv
