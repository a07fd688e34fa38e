// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/group_transform.h>

#include <cstdint>
#include <optional>
#include <string>

namespace gr::algdiv::kernel {

//! The least and the greatest span of a temporal whitening filter, in samples.
constexpr int min_filter_length = 16, max_filter_length = 4096;
//! A temporal model's spectrum has this many bins for each sample of its filter's span.
constexpr int bins_per_tap = 4;
//! The fewest samples from which a temporal model is fitted.
constexpr int min_stream_samples = 64;

/*!
 * \brief The power of some noise on each basis vector of its natural group.
 *
 * A temporal model describes a stationary stream, and its spectrum is in DFT order. Any
 * other describes snapshots of spectrum.size() entries.
 */
struct ALGDIV_API noise_model {
    bool temporal = false;
    //! white, trivial, cyclic, dct, walsh, product:AxB or unstructured
    std::string group = "white";
    std::vector<double> spectrum;
    //! An unstructured model's basis, one vector after another.
    std::vector<cdouble> vectors;
    //! The power that was measured on each basis vector; empty if unknown.
    std::vector<double> measured;
    //! The paper's delta_diag, against the sample covariance.
    double diagonal_residual = 0;
    //! The samples or snapshots that it was fitted to.
    uint64_t sample_count = 0;
    //! The signals that the fit set apart from the noise.
    int signal_count = 0;

    //! Throws std::invalid_argument unless the fields agree with one another.
    void check() const;

    int size() const { return spectrum.size(); }
    //! The mean power of one sample.
    double noise_power() const;
    //! The paper's alpha: 0 for white noise, near 1 if one vector holds all the power.
    double coloring_index() const;
    //! The spectrum's geometric mean over its arithmetic mean.
    double flatness() const;
    //! `measured` after whitening, which aims at 1 everywhere.
    std::vector<double> whitened_spectrum() const;
};

//! What else the training samples hold.
enum class signals {
    absent,
    pulsed, //!< pulses, which are left out
    present //!< all the time: they are set apart by the paper's iteration
};

struct fit_options {
    std::string group = "auto";
    signals signal = signals::absent;
    //! For snapshots with signals present: how many, or 0 to find out.
    int num_signals = 0;
};

//! Throws std::invalid_argument unless a fit to this kind of data accepts the options.
ALGDIV_API void check_options(const fit_options& options, bool temporal, int size);

/*!
 * Finds the natural group of `count` snapshots that lie one after another. Those that
 * are zero or not finite are left out; there is no model if none remain.
 */
ALGDIV_API std::optional<noise_model>
fit_snapshots(const cfloat* x, int size, std::size_t count, const fit_options& options);

//! Samples `first` to `first + count` of a stream.
struct stretch {
    std::size_t first, count;
};

/*!
 * Fits one temporal model to the given stretches of all channels, for a filter that
 * spans `length` samples. Samples that are not finite, and runs of zeros, are left out;
 * there is no model if too few remain.
 */
ALGDIV_API std::optional<noise_model>
fit_stream(const std::vector<const cfloat*>& channels,
           const std::vector<stretch>& stretches, int length, const fit_options& options);

//! Multiplies snapshots by a power of a model's covariance, through its fast transform.
class ALGDIV_API model_operator
{
public:
    //! gain * Q^exponent. An exponent of -1/2 whitens.
    model_operator(const noise_model& model, double exponent, double gain = 1);

    void operator()(const cfloat* in, cfloat* out);
    //! The same as a column-major matrix.
    std::vector<cfloat> matrix();

private:
    group_transform d_transform;
    aligned_vector<cfloat> d_gains, d_samples, d_coordinates;
};

} // namespace gr::algdiv::kernel
