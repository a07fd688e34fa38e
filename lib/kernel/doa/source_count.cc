// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/doa/source_count.h"
#include "kernel/doa/significance.h"

#include <algorithm>
#include <cmath>

namespace gr::algdiv::kernel {
namespace {

// Up to this many snapshots are taken at their word. More must show in the residual,
// since filtered noise holds fewer than it has samples, and no real noise is quite white.
constexpr double trusted_snapshots = 32;

// The share of the signals' energy that a false wave can draw from errors of about 1 dB
// and 10 degrees in each channel.
double array_error_share(int elements) { return std::min(0.1, 0.5 / elements); }

// A wave below that share must stand this much further above what remains.
constexpr double array_error_margin = 2.5;

} // namespace

int most_identifiable(const manifold& array, double snapshots)
{
    const int elements = array.elements();
    if (snapshots == 0)
        return elements - 1;
    // The real numbers observed must outnumber the amplitudes' parts and the angles.
    const double unknowns_each = 2 * snapshots + array.dimensions();
    return std::ceil(2 * snapshots * elements / unknowns_each - 1e-9) - 1;
}

source_count::source_count(manifold& array, observation& heard, wave_fit& fit,
                           source_search& search)
    : d_array(array), d_heard(heard), d_fit(fit), d_search(search)
{
}

double source_count::least_snapshots()
{
    if (d_heard.single())
        return 1;
    const auto& values = d_heard.eigenvalues();
    const double rank = std::count_if(values.begin(), values.end(), [](double x) {
        return x > observation::precision / 10;
    });
    return std::min(d_heard.snapshots() > 0 ? d_heard.snapshots() : rank,
                    trusted_snapshots);
}

double source_count::snapshots_behind(const waves& w, double least)
{
    const int free = d_array.elements() - w.size();
    if (d_heard.snapshots() == least || free < 2)
        return least;
    // About the ratio of a chi-squared variable's mean to its lowest thousandth.
    const double degrees = free * free - 1;
    const double caution = std::exp(4.4 / std::sqrt(degrees) + 7 / degrees);
    const double shown = std::max(d_fit.apparent_snapshots(w) / caution, least);
    return std::min(shown, d_heard.snapshots() > 0 ? d_heard.snapshots() : 1e9);
}

bool source_count::is_source(const waves& w, double gain, double least,
                             double false_alarm)
{
    const int count = w.size(), elements = d_array.elements();
    if (d_search.confirmed_by_rank() && d_heard.snapshots() >= 4 * elements)
        return true;
    if (gain < (d_heard.single() ? 1e-11 : observation::precision) ||
        chance_from_noise(d_array, count, snapshots_behind(w, least), gain, w.residual) >
            false_alarm)
        return false;
    const double signals = 1 - w.residual - count * w.noise;
    if (gain - w.noise > array_error_share(elements) * signals ||
        d_search.confirmed_by_rank())
        return true;
    return chance_from_noise(d_array, count, 1, (gain - w.noise) / array_error_margin,
                             std::max(d_search.misfit(w), 0.0)) < false_alarm;
}

const waves& source_count::find(int most, double false_alarm)
{
    const double least = least_snapshots();
    const bool rank_one = least == 1;
    most = std::min(
        most, rank_one ? std::min(d_array.elements() / 2, most_identifiable(d_array, 1))
                       : most_identifiable(d_array, d_heard.snapshots()));
    d_accepted.clear();
    d_previous.clear();
    d_previous.residual = 1;
    for (int count = 1; count <= most && d_previous.residual > 1e-11; count++) {
        // Sources not yet fitted pass for noise, and hide those that are: look further.
        const int look_ahead = least >= 16 ? 2 : d_accepted.size() ? 3 : most;
        if (count > d_accepted.size() + look_ahead)
            break;
        const waves& w = d_search.extend(d_previous);
        if (!w.fitted())
            break;
        const double share = most == 1 ? 1 : count == 1 ? 0.5 : 0.5 / (most - 1);
        const double gain = std::min(d_previous.residual - w.residual, w.weakest);
        if (is_source(w, gain, least, share * false_alarm))
            d_accepted = w;
        d_previous = w;
    }
    return d_accepted;
}

} // namespace gr::algdiv::kernel
