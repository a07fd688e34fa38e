// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <vector>

namespace gr::algdiv::kernel {

//! Longest delay between channels, in samples, that is learnt or corrected.
constexpr int max_channel_delay = 1 << 16;

//! Channel m receives s(t - delay[m]) times its gain and exp(j phase[m]).
struct ALGDIV_API channel_errors {
    std::vector<double> delay_samples;
    std::vector<double> gain_db;
    std::vector<double> phase_deg; //!< at the centre of the band

    int channels() const { return delay_samples.size(); }
    //! Throws std::invalid_argument unless each list has `count` values in range.
    void check(int count) const;
    //! Adds those of another stage, which has as many channels.
    void add(const channel_errors& stage);
};

/*!
 * \brief Undoes channel errors.
 *
 * Output n is made from inputs n - history() to n + lookahead(). Only outputs that have
 * all their inputs are written, so the first is number history(). A whole delay is
 * exact; a fractional one is accurate to 0.1 degree over the middle 90% of the band.
 */
class ALGDIV_API channel_corrector
{
public:
    //! Most samples that one push() takes.
    static constexpr int max_count = 4096;

    explicit channel_corrector(const channel_errors& errors);

    int history() const { return d_history; }
    int lookahead() const { return d_lookahead; }

    //! Takes `count` samples of each channel. Returns how many it wrote, at most `count`.
    int push(const cfloat* const* in, int count, cfloat* const* out);
    //! Forgets the samples pushed so far.
    void clear() { d_begin = d_end = 0; }

private:
    struct channel {
        cfloat factor;
        int first_input;         //!< relative to the output's index
        std::vector<float> taps; //!< empty for a whole delay
        aligned_vector<cfloat> samples;
    };

    std::vector<channel> d_channels;
    int d_history = 0;
    int d_lookahead = 0;
    int d_begin = 0;
    int d_end = 0;
};

} // namespace gr::algdiv::kernel
