// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/groups/orbit_basis.h"
#include "kernel/groups/products.h"
#include <gnuradio/algdiv/kernel/group_averager.h>

#include <algorithm>
#include <limits>

namespace gr::algdiv::kernel {
namespace {

constexpr std::size_t batch_observations = 64;

} // namespace

group_averager::group_averager(const permutation_group& group, result wanted)
    : d_size(group.size()), d_power(d_size), d_power_sum(d_size)
{
    if (wanted == result::covariance) {
        d_reynolds.emplace(group);
        d_matrix.resize(d_size * d_size);
        d_batch.reserve(batch_observations * d_size);
    }
    if (wanted == result::spectrum || !group.factors().empty() ||
        has_fast_basis(d_size, group.generators()))
        d_spectrum.emplace(group);
}

void group_averager::add(const cfloat* observation)
{
    d_count++;
    if (d_spectrum) {
        (*d_spectrum)(observation, d_power.data());
        for (int k = 0; k < d_size; k++)
            d_power_sum[k] += d_power[k];
        return;
    }
    d_batch.insert(d_batch.end(), observation, observation + d_size);
    if (d_count % batch_observations == 0)
        add_batch();
}

void group_averager::add_batch()
{
    add_scatter(d_batch.data(), d_size, d_batch.size() / d_size, d_matrix.data());
    d_batch.clear();
}

void group_averager::clear()
{
    d_count = 0;
    d_batch.clear();
    std::fill(d_power_sum.begin(), d_power_sum.end(), 0.0);
    std::fill(d_matrix.begin(), d_matrix.end(), 0.0);
}

void group_averager::finish(const cfloat* observation, void* out)
{
    if (d_count == 0 && !d_reynolds)
        return (*d_spectrum)(observation, static_cast<float*>(out));
    add(observation);
    if (d_reynolds)
        finish_covariance(static_cast<cfloat*>(out));
    else
        finish_spectrum(static_cast<float*>(out));
    clear();
}

void group_averager::finish_spectrum(float* out)
{
    const double weight = 1.0 / d_count;
    for (int k = 0; k < d_size; k++)
        out[k] = weight * d_power_sum[k];
}

void group_averager::finish_covariance(cfloat* out)
{
    double weight = 1;
    if (d_spectrum) {
        finish_spectrum(d_power.data());
        d_batch.resize(d_size);
        d_spectrum->first_column(d_power.data(), d_batch.data());
        d_reynolds->expand(d_batch.data(), d_matrix.data());
    } else {
        add_batch();
        d_reynolds->project(d_matrix.data());
        weight /= d_count;
    }

    double trace = 0;
    for (int i = 0; i < d_size; i++)
        trace += d_matrix[i * (d_size + 1)].real();
    if (!(weight * trace <= std::numeric_limits<float>::max()))
        weight = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t i = 0; i < d_matrix.size(); i++)
        out[i] = cfloat(weight * d_matrix[i]);
}

} // namespace gr::algdiv::kernel
