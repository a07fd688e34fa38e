// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_inputs.h"
#include "blocks/stream_clock.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <utility>

namespace gr::algdiv {

bool run_watch::is_new(const gr::block& owner)
{
    return std::exchange(d_detail, owner.detail()).lock() != owner.detail();
}

bool stream_inputs::start()
{
    const bool anew = d_runs.is_new(d_owner);
    if (anew)
        d_position = 0;
    return anew;
}

const std::vector<gr::tag_t>& stream_inputs::tags_on(int input, int count)
{
    const auto ports = d_owner.detail();
    const uint64_t first = ports->nitems_read(input);
    ports->get_tags_in_range(d_own, input, first, first + count, d_owner.unique_id());
    for (auto& tag : d_own)
        tag.offset += d_position - first;
    return d_own;
}

const std::vector<gr::tag_t>& stream_inputs::tags(int count)
{
    d_merged = tags_on(0, count);
    for (int input = 1, inputs = d_owner.detail()->ninputs(); input < inputs; input++)
        for (const auto& tag : tags_on(input, count)) {
            if (!stream_clock::follows(tag))
                continue;
            const auto [first, last] = std::equal_range(d_merged.begin(), d_merged.end(),
                                                        tag, gr::tag_t::offset_compare);
            if (std::none_of(first, last, [&](auto& had) { return had.key == tag.key; }))
                d_merged.insert(last, tag);
        }
    return d_merged;
}

bool stream_inputs::ended(int input) const
{
    const auto reader = d_owner.detail()->input(input);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done();
}

bool stream_inputs::ends_after(int count) const
{
    const auto ports = d_owner.detail();
    for (int input = 0; input < ports->ninputs(); input++) {
        const auto reader = ports->input(input);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() == count)
            return true;
    }
    return false;
}

} // namespace gr::algdiv
