// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detection/sample_store.h"

#include <gnuradio/algdiv/kernel/simd.h>

#include <algorithm>

namespace gr::algdiv::kernel::detection {
namespace {

//! Leaves room in a float for sums of such powers.
constexpr double greatest_power = 1e32;
//! Fewer released samples than this are not worth moving the others for.
constexpr int64_t least_release = 1 << 14;

} // namespace

void sample_store::append(const cfloat* const* channels, std::size_t skip,
                          std::size_t count)
{
    for (auto& kept : d_samples) {
        const cfloat* x = *channels++ + skip;
        kept.insert(kept.end(), x, x + count);
        if (energy(x, count) < greatest_power / 2)
            continue;
        for (auto sample = kept.end() - count; sample != kept.end(); ++sample)
            if (!(std::norm(cdouble(*sample)) < greatest_power))
                *sample = 0;
    }
    grow_power();
}

void sample_store::append_zeros(std::size_t count)
{
    for (auto& kept : d_samples)
        kept.resize(kept.size() + count);
    grow_power();
}

void sample_store::grow_power()
{
    d_power.resize(std::max(d_power.size(), d_samples[0].size()));
}

void sample_store::release(int64_t position)
{
    const int64_t released = position - d_begin, rest = end() - position;
    if (released < std::max(least_release, rest))
        return;
    for (auto& kept : d_samples)
        kept.erase(kept.begin(), kept.begin() + released);
    std::copy_n(d_power.begin() + released, rest, d_power.begin());
    d_begin = position;
}

} // namespace gr::algdiv::kernel::detection
