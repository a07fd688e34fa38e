// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/bearing_estimator.h>

#include <optional>

namespace gr::algdiv::kernel {

//! The bearing of one signal that has been picked out, or none if it is no plane wave.
class ALGDIV_API plane_wave_finder
{
public:
    //! The options' number of sources and whitening are not used.
    plane_wave_finder(const antenna_array& array, const bearing_options& options);

    int channels() const { return d_array.size(); }

    /*!
     * An array whose lengths are in metres follows the tuning; 0 or NaN is unknown.
     * Returns a warning if the array does not suit a new frequency, else nothing.
     */
    std::string tune(double frequency_hz);

    /*!
     * `covariance` is column-major, and the signal lies `offset_hz` from the tuning. The
     * power from its bearing must be `least_contrast` times the mean from elsewhere, and
     * more than `snapshots` of noise would reach.
     */
    std::optional<bearing> operator()(const cdouble* covariance, double snapshots,
                                      double offset_hz, double least_contrast = 1.5);

private:
    bool from_outside_range(const cdouble* covariance, const bearing& found, double beam);
    bearing at_offset(bearing found, double offset_hz) const;

    antenna_array d_array;
    bearing_estimator d_estimator;
    double d_tuned_hz = 0;
    bool d_blind = false; //!< the array is of no use at this tuning
    std::vector<cdouble> d_steering, d_spare;
};

} // namespace gr::algdiv::kernel
