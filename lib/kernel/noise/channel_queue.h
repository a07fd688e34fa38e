// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/types.h>

#include <algorithm>

namespace gr::algdiv::kernel {

//! Samples that wait, channel by channel. Its memory is kept for the next ones.
class channel_queue
{
public:
    explicit channel_queue(int channels) : d_rows(channels), d_ends(channels) {}

    //! Room for `count` more samples of one channel, for the caller to fill.
    cfloat* extend(int channel, std::size_t count)
    {
        auto& row = d_rows[channel];
        const std::size_t end = d_ends[channel] += count;
        if (row.size() < end)
            row.resize(end);
        return row.data() + end - count;
    }

    //! The samples that every channel has.
    std::size_t size() const
    {
        return *std::min_element(d_ends.begin(), d_ends.end()) - d_first;
    }

    const cfloat* row(int channel) const { return d_rows[channel].data() + d_first; }

    void pop(std::size_t count)
    {
        d_first += count;
        if (size() > 0 || d_first == 0)
            return;
        for (std::size_t c = 0; c < d_rows.size(); c++) {
            cfloat* row = d_rows[c].data();
            d_ends[c] = std::copy(row + d_first, row + d_ends[c], row) - row;
        }
        d_first = 0;
    }

private:
    std::vector<std::vector<cfloat>> d_rows;
    std::vector<std::size_t> d_ends;
    std::size_t d_first = 0;
};

} // namespace gr::algdiv::kernel
