// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/noise/filter_design.h"
#include "kernel/noise/catalogue.h"

#include <unsupported/Eigen/FFT>

namespace gr::algdiv::kernel {
namespace {

// In double precision, since a spectrum may span 100 dB.
std::vector<cdouble> inverse_dft(const std::vector<cdouble>& x)
{
    std::vector<cdouble> result(x.size());
    Eigen::FFT<double>().inv(result.data(), x.data(), x.size());
    return result;
}

//! Raises the order of a prediction-error filter, whose first coefficient is 1.
void step_up(std::vector<cdouble>& filter, cdouble reflection)
{
    filter.push_back(0);
    for (std::size_t i = 0, j = filter.size() - 1; i <= j; i++, j--) {
        const cdouble low = filter[i], high = filter[j];
        filter[i] = low + reflection * std::conj(high);
        filter[j] = high + reflection * std::conj(low);
    }
}

//! The sum of coefficients[i] * last[-i].
cdouble convolved(const cdouble* coefficients, std::size_t count, const cdouble* last)
{
    cdouble sum = 0;
    for (std::size_t i = 0; i < count; i++)
        sum += coefficients[i] * *(last - i);
    return sum;
}

} // namespace

std::vector<cdouble> autocorrelation(const std::vector<double>& spectrum)
{
    return inverse_dft({ spectrum.begin(), spectrum.end() });
}

// Levinson's recursion solves the normal equations and yields the predictor on the way.
filter_design::filter_design(const noise_model& model, double gain)
{
    if (model.group == "white") {
        d_taps = { gain / std::sqrt(model.noise_power()) };
        return;
    }
    const int bins = model.size(), length = bins / bins_per_tap;
    auto spectrum = model.spectrum;
    floor_powers(spectrum);
    const auto lags = autocorrelation(spectrum);
    for (double& power : spectrum)
        power = gain * std::sqrt(power);
    const auto wanted = autocorrelation(spectrum);

    std::vector<cdouble> filter{ 1.0 };
    double error = lags[0].real();
    d_taps = { wanted[bins - length / 2] / error };
    for (int order = 1; order <= length; order++) {
        const cdouble reflection = -convolved(filter.data(), order, &lags[order]) / error;
        d_reflections.push_back(reflection);
        step_up(filter, reflection);
        error *= 1 - std::norm(reflection);

        const cdouble miss = wanted[(bins - length / 2 + order) % bins] -
                             convolved(d_taps.data(), order, &lags[order]);
        d_taps.push_back(0);
        const cdouble step = miss / error;
        for (int i = 0; i <= order; i++)
            d_taps[i] += step * std::conj(filter[order - i]);
    }
}

std::vector<double> filter_design::response(int bins) const
{
    std::vector<cdouble> reversed(bins);
    const int count = d_taps.size();
    for (int i = 0; i < count; i++)
        reversed[(bins + count / 2 - i) % bins] = d_taps[i];
    std::vector<double> gains;
    for (const auto& value : inverse_dft(reversed))
        gains.push_back(bins * value.real());
    return gains;
}

void filter_design::predict(std::vector<cdouble>& x, int count) const
{
    std::vector<cdouble> filter{ 1.0 };
    for (int n = 0; n < count; n++) {
        while (filter.size() <= std::min(x.size(), d_reflections.size()))
            step_up(filter, d_reflections[filter.size() - 1]);
        x.push_back(-convolved(filter.data() + 1, filter.size() - 1, &x.back()));
    }
}

} // namespace gr::algdiv::kernel
