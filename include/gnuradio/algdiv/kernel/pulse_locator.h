// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/covariance.h>
#include <gnuradio/algdiv/kernel/plane_wave_finder.h>
#include <gnuradio/algdiv/kernel/sweep.h>

namespace gr::algdiv::kernel {

/*!
 * \brief The bearing of one pulse.
 *
 * A tone or a chirp is dechirped and summed, which leaves a single snapshot that holds
 * all its energy. Any other pulse is located from the covariance of its samples.
 */
class ALGDIV_API pulse_locator
{
public:
    explicit pulse_locator(const antenna_array& array,
                           const bearing_options& options = {},
                           const sweep_options& sweep = {});

    int channels() const { return d_finder.channels(); }
    //! See plane_wave_finder::tune.
    std::string tune(double frequency_hz) { return d_finder.tune(frequency_hz); }

    /*!
     * x holds `length` samples of each channel, one channel after another. Noise has no
     * bearing. The pulse's frequency matters only to a line whose lengths are in metres:
     * `sample_rate` (Hz, or 0) scales it, and `shift_hz` is where x's 0 Hz lies.
     */
    std::optional<bearing> operator()(const cfloat* x, int length, double sample_rate = 0,
                                      double shift_hz = 0);

private:
    //! A chirp's power and the noise's near it, both summed over the channels.
    struct chirp_fit {
        double power = 0;
        double noise = 0;
        int parts = 0;
    };

    void form_beam(const cfloat* x, int length);
    chirp_fit fit_chirp(const cfloat* x, int length, const sweep_result& chirp);
    bool stands_out(const chirp_fit& fit, int length, double noise) const;
    std::optional<bearing> locate_chirp(const chirp_fit& fit, int length,
                                        double offset_hz);
    double beam_frequency(int length) const;

    plane_wave_finder d_finder;
    sweeper d_sweeper;
    covariance d_covariance;
    std::vector<const cfloat*> d_rows;
    std::vector<cdouble> d_signature, d_snapshot, d_parts, d_matrix;
    aligned_vector<cfloat> d_beam, d_dechirped;
};

} // namespace gr::algdiv::kernel
