// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/stream_whitener.h>
#include <gnuradio/block.h>

namespace gr::algdiv {

/*!
 * \brief Learns the noise's natural group, and whitens with that group's fast transform.
 *
 * Streams: `channels` complex inputs and as many outputs. Output sample n belongs to
 * input sample n, a finite stream comes out whole, and each input's tags keep their
 * samples on its output.
 *
 * Tags: `train` on input 0 starts a training at its sample. No filter or estimate
 * reaches across an rx_time; a new rx_freq or rx_rate also starts a training, unless
 * training is "triggered" or a model was given.
 *
 * Message input `train`: starts a training. Message output `model`: a dictionary for
 * each model taken into use, with group, mode, coloring_index, diagonal_residual,
 * flatness, noise_power, signal_count, start_sample, sample_count, time_s, sample_rate
 * (Hz; 1 if unknown), spectrum_db and whitened_spectrum_db. Temporal spectra rise in
 * frequency from minus half the sample rate.
 */
class ALGDIV_API noise_whitener : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<noise_whitener>;

    //! \param sample_rate in Hz, for the messages; 0 takes it from the tags
    static sptr make(const kernel::whitener_options& options = {},
                     double sample_rate = 0);

    //! The mode and the length in use, which are never "auto" and 0.
    virtual std::string mode() const = 0;
    virtual int length() const = 0;

    //! Learns from the next samples.
    virtual void train() = 0;
    //! Replaces the model by one of the same kind and size, and ends a training.
    virtual void set_model(const kernel::noise_model& model) = 0;
    //! The model in use, if there is one yet.
    virtual std::optional<kernel::noise_model> model() const = 0;
};

} // namespace gr::algdiv
