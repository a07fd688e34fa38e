// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/group_spectrum.h>

namespace gr::algdiv::kernel {

//! F_G over a run of observations, as its spectrum or as the matrix.
class ALGDIV_API group_averager
{
public:
    enum class result { spectrum, covariance };

    group_averager(const permutation_group& group, result wanted);

    void add(const cfloat* observation);
    //! The observations added since the last result.
    std::size_t count() const { return d_count; }
    //! Forgets them.
    void clear();

    /*!
     * Adds a last observation, writes the mean and starts again. `out` takes `size`
     * floats, or a column-major matrix of cfloat. If any sample was not finite, all of
     * it is NaN.
     */
    void finish(const cfloat* observation, void* out);

private:
    void add_batch();
    void finish_spectrum(float* out);
    void finish_covariance(cfloat* out);

    int d_size;
    std::optional<group_spectrum> d_spectrum; //!< absent if the matrix needs none
    std::optional<reynolds_operator> d_reynolds;
    std::size_t d_count = 0;
    std::vector<float> d_power;
    std::vector<double> d_power_sum;
    std::vector<cdouble> d_batch, d_matrix;
};

} // namespace gr::algdiv::kernel
