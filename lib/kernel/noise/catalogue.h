// SPDX-License-Identifier: GPL-3.0-or-later
// The groups that snapshots of noise may have, and what the fits share.
#pragma once

#include <gnuradio/algdiv/kernel/noise_model.h>

namespace gr::algdiv::kernel {

//! No power is taken to be less than this share of the mean: rounding rules below it.
constexpr double least_power_share = 1e-10;
//! Samples whose energy lies outside these bounds do not suit single precision.
constexpr double least_energy = 1e-34, greatest_energy = 1e32;
//! Zeros in a row that mark a muted stream.
constexpr std::size_t muted_run = 32;

struct candidate {
    std::string group;
    double handicap; //!< the log of the prior odds against it, relative to white noise
};

//! The candidates for snapshots of `size`: all of them for "auto", else the one named.
std::vector<candidate> catalogue(const std::string& group, int size);

//! A group's fast transform; for "unstructured", the identity. Throws if the name is
//! unknown or does not suit the size.
group_transform transform_of(const std::string& group, int size);

//! Snapshots, or fewer columns that have the same sum of outer products.
struct snapshot_summary {
    int size;
    std::size_t count; //!< the snapshots that the columns stand for
    std::vector<cfloat> columns;

    std::size_t column_count() const { return columns.size() / size; }
    //! The columns in a group's basis.
    std::vector<cdouble> transformed(const std::string& group) const;
};

//! delta_diag, from the squared Frobenius norms of a matrix and of its diagonal.
double off_diagonal_share(double whole, double diagonal);

//! The paper's iteration: the model that best explains snapshots beside some signals.
noise_model fit_beside_signals(const snapshot_summary& data, const fit_options& options);

double mean_of(const std::vector<double>& values);
double sum_of_squares(const std::vector<double>& values);
//! Raises each value to least_power_share of the mean.
void floor_powers(std::vector<double>& values);

} // namespace gr::algdiv::kernel
