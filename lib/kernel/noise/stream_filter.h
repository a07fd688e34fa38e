// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/noise/channel_queue.h"
#include <gnuradio/algdiv/kernel/noise_model.h>

#include <memory>

namespace gr::algdiv::kernel {

/*!
 * \brief Applies a noise model to streams. Until it has one, it changes nothing.
 *
 * Every sample that goes in comes out, in its place, and its value does not depend on
 * how the samples were split among calls.
 */
class stream_filter
{
public:
    virtual ~stream_filter() = default;

    //! Holds from the next sample that is pushed. The output's noise power is gain^2.
    virtual void set_model(const noise_model& model, double gain) = 0;
    virtual void push(const cfloat* const* in, stretch part) = 0;
    //! The next sample does not continue the last: everything held comes out.
    virtual void end_run() = 0;
    //! From now on a muted input gives exact zeros, which a detector knows for a dropout.
    virtual void keep_silence() {}
};

//! The same filter, of `length` + 1 taps, on each channel.
std::unique_ptr<stream_filter> make_temporal_filter(int channels, int length,
                                                    channel_queue& out);

//! Whitens each frame, which is `length` samples of every channel, as one snapshot.
std::unique_ptr<stream_filter> make_frame_filter(int channels, int length,
                                                 channel_queue& out);

} // namespace gr::algdiv::kernel
