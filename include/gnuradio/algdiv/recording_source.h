// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/recording_reader.h>
#include <gnuradio/sync_block.h>

namespace gr::algdiv {

/*!
 * \brief Plays a recording, one complex stream per channel, as fast as it is consumed.
 *
 * Python's `algdiv.recording_source` makes this block from a file of any known format.
 *
 * Every port is tagged with rx_time, and where known rx_rate and rx_freq (Hz), at the
 * first sample, at each capture and where a repeat begins. Each start of the flowgraph
 * plays a file from `start` again; a pipe goes on from where it was. A read error ends
 * the stream, is logged, and stays in error().
 */
class ALGDIV_API recording_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<recording_source>;

    //! A stretch without a gap or a retune. It lasts until the next one.
    struct capture {
        uint64_t start;      //!< its first sample in the recording
        double rate_hz;      //!< 0 if unknown: time then counts samples
        double frequency_hz; //!< NaN if unknown
        uint64_t whole_s;    //!< its time, in whole seconds...
        double fraction_s;   //!< ...and the rest
    };

    /*!
     * \param captures in ascending order, the first at sample 0
     * \param start the first sample to play
     * \param count how many to play; 0 for all that follow
     * \param repeat play them again and again, while rx_time goes on rising
     */
    static sptr make(std::shared_ptr<kernel::recording_reader> reader,
                     const std::vector<capture>& captures, uint64_t start = 0,
                     uint64_t count = 0, bool repeat = false);

    virtual void set_repeat(bool repeat) = 0;
    //! The index in the recording of the next sample to be played.
    virtual uint64_t position() const = 0;
    //! Why the last run ended early; empty if it did not.
    virtual std::string error() const = 0;
};

} // namespace gr::algdiv
