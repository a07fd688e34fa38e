// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/sync_block.h>

#include <string>
#include <utility>

namespace gr::algdiv {

/*!
 * \brief Finds each pulse's chirp rate, frequency and spectral concentration psi.
 *
 * Pulses come as vectors of `samples` on the stream input, or as PDUs on the message
 * port `pulses`. Either may be left unconnected.
 *
 * Stream outputs, each optional, with an item per vector: mu (float; the rate is
 * mu * sample_rate^2 / samples, in Hz/s); the frequency at the centre (float; Hz, or
 * cycles per sample with no known rate); psi (float); then, if `points` is not 0, psi at
 * that many rates spread evenly over `mu_range`; then, if `dechirp` is set, the vector
 * with its chirp rate removed. A vector that is all zero or not finite gives NaN, and
 * zeros for samples.
 *
 * The message output `pulses` has a PDU for each vector or PDU, with mu, psi, offset_hz,
 * chirp_rate_hz_s and chirp_rate_sigma_hz_s added, psi_curve too if `points` is not 0,
 * and the samples dechirped if `dechirp` is set.
 *
 * The tags rx_time, rx_rate and rx_freq apply from the start of their vector.
 */
class ALGDIV_API dechirp_sweep : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<dechirp_sweep>;

    /*!
     * \param samples the length of a stream item
     * \param mu_range the lowest and highest mu to search
     * \param method "auto", "exhaustive" or "paper"
     * \param points the length of the psi(mu) curve, in which the point nearest the peak
     *        has the peak's height; 0 for no curve
     * \param dechirp whether to give out the dechirped samples
     * \param sample_rate in Hz, where no tag or PDU states it; 0 for unknown
     * \param threads for the search of a long pulse
     * \param drop_when_full drop and count PDUs, rather than wait for a slow consumer
     */
    static sptr make(int samples = 256,
                     std::pair<double, double> mu_range = { -1.5, 1.5 },
                     const std::string& method = "auto", int points = 0,
                     bool dechirp = false, double sample_rate = 0, int threads = 1,
                     bool drop_when_full = false);

    virtual void set_mu_range(std::pair<double, double> mu_range) = 0;
    virtual void set_method(const std::string& method) = 0;
    virtual void set_sample_rate(double sample_rate) = 0;
    //! PDUs dropped so far.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::algdiv
