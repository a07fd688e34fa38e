// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/noise/envelope.h"
#include "kernel/noise/catalogue.h"

#include <algorithm>

namespace gr::algdiv::kernel {

std::vector<stretch> usable(const std::vector<const cfloat*>& channels,
                            const std::vector<stretch>& stretches)
{
    std::vector<stretch> parts;
    for (const auto& [first, count] : stretches) {
        std::size_t start = first, zeros = 0;
        for (std::size_t n = first; n < first + count; n++) {
            double power = 0;
            for (const cfloat* x : channels)
                power += std::norm(x[n]);
            zeros = power <= least_energy ? zeros + 1 : 0;
            if (power < greatest_energy && zeros < muted_run)
                continue;
            if (const auto end = n + 1 - std::max<std::size_t>(zeros, 1); end > start)
                parts.push_back({ start, end - start });
            start = n + 1;
        }
        if (first + count > start + zeros)
            parts.push_back({ start, first + count - start });
    }
    return parts;
}

envelope::envelope(const cfloat* x, const std::vector<stretch>& stretches)
{
    double samples = 0, fourth = 0;
    for (const auto& [first, count] : stretches) {
        samples += count;
        for (std::size_t n = first; n < first + count; n++)
            mean += x[n];
    }
    mean /= samples;
    for (const auto& [first, count] : stretches)
        for (std::size_t n = first; n < first + count; n++) {
            const double own = std::norm(cdouble(x[n]) - mean);
            power += own;
            fourth += own * own;
        }
    kurtosis = samples * fourth / (power * power);
    power /= samples;
}

std::vector<stretch> pauses(const cfloat* x, const std::vector<stretch>& stretches,
                            const envelope& steady)
{
    constexpr std::size_t cell = 16;
    constexpr double depth = 10;
    std::vector<stretch> found;
    for (const auto& [first, count] : stretches)
        for (std::size_t start = first; start + cell <= first + count; start += cell) {
            double sum = 0;
            for (std::size_t n = start; n < start + cell; n++)
                sum += std::norm(cdouble(x[n]) - steady.mean);
            if (depth * sum > cell * steady.power)
                continue;
            if (!found.empty() && found.back().first + found.back().count == start)
                found.back().count += cell;
            else
                found.push_back({ start, cell });
        }
    return found;
}

} // namespace gr::algdiv::kernel
