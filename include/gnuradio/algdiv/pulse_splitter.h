// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/block.h>

namespace gr::algdiv {

/*!
 * \brief Cuts each pulse PDU into a PDU per sweep or frequency hop.
 *
 * Both message ports are named `pulses`. A part keeps every channel and every key of its
 * pulse, with the positions, times and durations set to its own, and gains `part` (from
 * 0) and `parts`. A pulse with no sweeps or hops passes as its own only part. Put the
 * block before waveform_classifier.
 */
class ALGDIV_API pulse_splitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_splitter>;

    /*!
     * \param sample_rate in Hz, where a PDU does not state it; 0 for unknown
     * \param drop_when_full drop and count PDUs, rather than wait for a slow consumer
     */
    static sptr make(double sample_rate = 0, bool drop_when_full = false);

    virtual void set_sample_rate(double sample_rate) = 0;
    //! PDUs dropped so far.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::algdiv
