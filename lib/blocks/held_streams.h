// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <deque>
#include <vector>

namespace gr::algdiv {

//! Complex streams on their way through a block that must see ahead before it tags them.
class held_streams
{
public:
    //! Forgets everything. `position` is the input offset of the next sample.
    void reset(std::size_t streams, uint64_t position)
    {
        d_samples.assign(streams, {});
        d_tags.assign(streams, {});
        d_position = position;
    }

    std::size_t streams() const { return d_samples.size(); }

    void hold(std::size_t stream, const gr_complex* samples, std::size_t count)
    {
        d_samples[stream].insert(d_samples[stream].end(), samples, samples + count);
    }

    //! The tag's offset counts input samples, and must be one that is still held.
    void add_tag(std::size_t stream, const gr::tag_t& tag)
    {
        auto& tags = d_tags[stream];
        tags.insert(std::upper_bound(tags.begin(), tags.end(), tag, tag.offset_compare),
                    tag);
    }

    //! How many of the held samples lie before the input offset `until`.
    uint64_t ready(uint64_t until) const
    {
        return streams() && until > d_position ? until - d_position : 0;
    }

    //! Writes `count` samples and their tags to the outputs.
    void release(std::size_t count, gr_vector_void_star& out, gr::block_detail& ports)
    {
        for (std::size_t i = 0; i < streams(); i++) {
            auto& samples = d_samples[i];
            std::copy_n(samples.begin(), count, static_cast<gr_complex*>(out[i]));
            samples.erase(samples.begin(), samples.begin() + count);
            for (auto& tags = d_tags[i];
                 !tags.empty() && tags.front().offset < d_position + count;
                 tags.pop_front()) {
                tags.front().offset += ports.nitems_written(i) - d_position;
                ports.add_item_tag(i, tags.front());
            }
        }
        d_position += count;
    }

private:
    std::vector<std::deque<gr_complex>> d_samples;
    std::vector<std::deque<gr::tag_t>> d_tags;
    uint64_t d_position = 0;
};

} // namespace gr::algdiv
