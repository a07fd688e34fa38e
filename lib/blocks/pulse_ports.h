// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/message_ports.h"
#include "blocks/pulse_pdu.h"
#include "blocks/stream_clock.h"

namespace gr::algdiv {

//! The ports of a block that takes pulses as PDUs or as vectors, and gives out PDUs.
class pulse_ports
{
public:
    //! `handler` gets each well-formed PDU that arrives.
    pulse_ports(gr::block& owner, double sample_rate, bool drop_when_full,
                std::function<void(pulse_pdu&)> handler);

    //! Any thread may call this.
    void set_sample_rate(double sample_rate);
    //! For the block's own.
    bool start();
    bool stop();

    /*!
     * Takes in the tags at the next item of a stream of `length`-sample vectors, and
     * returns how many of the `count` items from there share its rate and time base.
     */
    int follow_tags(int count, int length);
    double stream_rate() const { return d_clock.rate_hz(); }
    //! One of those items as a PDU.
    pulse_pdu pdu_of(const gr_complex* samples, uint64_t item, int length) const;

    message_output output;
    stream_inputs stream;

private:
    std::atomic<double> d_sample_rate{ 0 };
    std::atomic<bool> d_rate_changed{ false };
    stream_clock d_clock;
    std::vector<gr::tag_t> d_tags;
    draining_input d_input;
};

//! Adds mu, psi, offset_hz, chirp_rate_hz_s and chirp_rate_sigma_hz_s to a pulse.
void add_sweep_fields(pulse_pdu& pulse, double mu, double mu_sigma, double frequency,
                      double psi);

} // namespace gr::algdiv
