// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/tags.h>

#include <cstdint>
#include <limits>
#include <vector>

namespace gr::algdiv {

/*!
 * \brief Follows a stream's rx_time, rx_rate and rx_freq tags.
 *
 * An rx_time, or a rate or frequency that differs from the last, is a break: no
 * estimate may mix samples from its two sides. In work(), pass the tags of the input
 * to advance(), restart the estimate if it says so, and stop at the next break.
 */
class ALGDIV_API stream_clock
{
public:
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    struct step {
        bool broken;    //!< a break lies at the first sample
        bool retuned;   //!< that break has a new frequency or rate
        uint64_t count; //!< samples before the next break
    };

    //! The rate (Hz; 0 for unknown) and frequency hold until tags replace them.
    explicit stream_clock(double rate_hz = 0, double frequency_hz = unknown);

    //! Whether a tag has one of the three keys.
    static bool follows(const gr::tag_t& tag);

    /*!
     * Takes in the tags at `offset`, and finds how many of the `count` samples from
     * there lie before the next break. The caller consumes from 1 to that many.
     * Other tags, and malformed ones, are ignored.
     */
    step advance(const std::vector<gr::tag_t>& tags, uint64_t offset, uint64_t count);

    //! Forgets what the tags said, for a flowgraph that starts again from sample 0.
    void restart() { *this = stream_clock(d_given_rate_hz, d_given_frequency_hz); }

    bool rate_known() const { return d_rate_hz > 0; }
    //! 1 when the rate is unknown.
    double rate_hz() const { return rate_known() ? d_rate_hz : 1.0; }
    //! NaN when unknown.
    double frequency_hz() const { return d_frequency_hz; }
    //! The time of a sample: on the rx_time scale, or else counted from sample 0.
    double time_s(uint64_t offset) const;

    //! Replaces the constructor's rate from `offset` on. 0 goes back to the tags'.
    void set_rate(double rate_hz, uint64_t offset);
    //! The same for the frequency.
    void set_frequency(double frequency_hz);

private:
    enum class change { none, time, rate, frequency };
    change effect_of(const gr::tag_t& tag) const;
    bool retunes(change effect, const gr::tag_t& tag) const;
    void change_rate(double rate_hz, uint64_t offset);

    double d_rate_hz, d_given_rate_hz, d_tagged_rate_hz = 0;
    double d_frequency_hz, d_given_frequency_hz, d_tagged_frequency_hz = 0;
    uint64_t d_epoch_offset = 0;
    double d_epoch_s = 0;
};

} // namespace gr::algdiv
