// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/noise_model.h>

namespace gr::algdiv::kernel {

//! The mean of x[n + lag] conj(x[n]) for each lag, given x's spectrum in DFT order.
std::vector<cdouble> autocorrelation(const std::vector<double>& spectrum);

/*!
 * \brief The zero-phase filter that whitens a temporal model's noise, and the predictor
 * that continues that noise past the end of a stream.
 *
 * The taps are the least-squares fit to 1 / sqrt(spectrum), weighted by the spectrum.
 * That minimises the error in the output, so a spur gets a deep, narrow notch.
 */
class filter_design
{
public:
    //! The output's noise power is gain^2.
    filter_design(const noise_model& model, double gain);
    //! One that changes nothing.
    filter_design() = default;

    //! Whether the filter is a mere factor, flat_gain().
    bool is_flat() const { return d_taps.size() == 1; }
    float flat_gain() const { return d_taps[0].real(); }

    //! The real frequency response at `bins` points, more than there are taps.
    std::vector<double> response(int bins) const;

    //! Appends to x, which is not empty, its `count` most likely next samples.
    void predict(std::vector<cdouble>& x, int count) const;

private:
    std::vector<cdouble> d_taps{ 1.0 };
    std::vector<cdouble> d_reflections;
};

} // namespace gr::algdiv::kernel
