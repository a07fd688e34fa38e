// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/block.h>

namespace gr::algdiv {

/*!
 * \brief Tells a new run of the flowgraph from one that goes on after lock() and
 * unlock().
 *
 * Both call start() with empty buffers and item counters at zero. Only a new run gives
 * the block a new detail.
 */
class ALGDIV_API run_watch
{
public:
    //! Call it once in each start().
    bool is_new(const gr::block& owner);

private:
    std::weak_ptr<gr::block_detail> d_detail;
};

//! The position, tags and end of a block's inputs, which it consumes in step.
class ALGDIV_API stream_inputs
{
public:
    explicit stream_inputs(const gr::block& owner) : d_owner(owner) {}

    //! For the block's start(). True in a new run, which counts from item 0 again.
    bool start();
    //! The items taken in this run. Unlike nitems_read(), it goes on after unlock().
    uint64_t position() const { return d_position; }
    void advance(uint64_t count) { d_position += count; }

    /*!
     * The tags on the next `count` items, in order, with offsets that count as position()
     * does: input 0's, and any rx_time, rx_rate or rx_freq that only another input has.
     * Call it before this work() advances or consumes. Valid until the next call.
     */
    const std::vector<gr::tag_t>& tags(int count);
    //! The same for one input's own tags.
    const std::vector<gr::tag_t>& tags_on(int input, int count);

    //! Whether nothing more will be written to an input.
    bool ended(int input) const;
    //! Whether one of the inputs has ended, and holds just `count` more items.
    bool ends_after(int count) const;

private:
    const gr::block& d_owner;
    run_watch d_runs;
    uint64_t d_position = 0;
    std::vector<gr::tag_t> d_merged, d_own;
};

} // namespace gr::algdiv
