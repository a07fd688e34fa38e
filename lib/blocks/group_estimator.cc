// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_clock.h"
#include "blocks/stream_inputs.h"
#include <gnuradio/algdiv/group_estimator.h>
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/group_averager.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <mutex>
#include <numeric>

namespace gr::algdiv {
namespace {

using kernel::cfloat;
using result = kernel::group_averager::result;

constexpr int max_covariance_size = 1024;
constexpr int max_snapshots = 1 << 30;
//! The scheduler then gives each input a buffer of twice this many samples.
constexpr int batch_samples = 32768;

int item_bytes(int channels, int samples, result wanted)
{
    const bool matrix = wanted == result::covariance;
    const int size = kernel::in_range(matrix ? "channels * samples, for a covariance,"
                                             : "channels * samples",
                                      int64_t(channels) * samples, 1,
                                      matrix ? max_covariance_size : kernel::max_length);
    const int bytes = matrix ? size * size * sizeof(cfloat) : size * sizeof(float);
    // A stream's buffer is a whole number both of items and of pages.
    if (std::lcm<int64_t>(bytes, 4096) > (1 << 29))
        throw std::invalid_argument(
            "channels * samples = " + std::to_string(size) +
            " would need an output buffer of over 512 MiB; choose a multiple of 8");
    return bytes;
}

class group_estimator_impl : public group_estimator
{
public:
    group_estimator_impl(int channels, int samples,
                         const kernel::permutation_group& group, int snapshots,
                         result wanted, int bytes)
        : gr::block("group_estimator",
                    io_signature::make(channels, channels, sizeof(cfloat)),
                    io_signature::make(1, 1, bytes)),
          d_channels(channels), d_samples(samples), d_bytes(bytes), d_wanted(wanted),
          d_snapshots(kernel::in_range("snapshots", snapshots, 1, max_snapshots)),
          d_averager(make_averager(group)), d_observation(channels * samples)
    {
        // Waking a thread costs more than transforming a default buffer's samples.
        set_relative_rate(1, std::max(samples, batch_samples / channels));
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_group(const kernel::permutation_group& group) override
    {
        auto averager = make_averager(group);
        const std::scoped_lock lock(d_mutex);
        d_averager = std::move(averager);
    }

    void set_snapshots(int snapshots) override
    {
        d_snapshots = kernel::in_range("snapshots", snapshots, 1, max_snapshots);
    }

    int snapshots() const override { return d_snapshots; }

    bool start() override
    {
        const std::scoped_lock lock(d_mutex);
        if (d_inputs.start()) {
            d_clock.restart();
            d_waiting_tags.clear();
        }
        drop_estimate();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::scoped_lock lock(d_mutex);
        const uint64_t offset = d_inputs.position();
        const int offered = *std::min_element(available.begin(), available.end());
        const auto& tags = d_inputs.tags(offered);
        const auto step = d_clock.advance(tags, offset, offered);
        if (step.broken)
            drop_estimate();

        const int count = step.count;
        int used = 0, made = 0;
        auto tag = tags.cbegin();
        while (used < count && made < room) {
            const cfloat* observation = gather(in, used, count);
            for (; tag != tags.cend() && tag->offset < offset + used; ++tag)
                d_waiting_tags.push_back(*tag);
            if (!observation)
                break;
            if (d_averager.count() + 1 < std::size_t(d_snapshots)) {
                d_averager.add(observation);
                continue;
            }
            d_averager.finish(observation,
                              static_cast<char*>(out[0]) + std::size_t(made) * d_bytes);
            place_tags(made++);
        }
        d_inputs.advance(used);
        consume_each(used);
        return made;
    }

private:
    kernel::group_averager make_averager(const kernel::permutation_group& group) const
    {
        const int size = d_channels * d_samples;
        if (group.size() != size)
            throw std::invalid_argument(
                "group must act on channels * samples = " + std::to_string(size) +
                " entries, not " + std::to_string(group.size()));
        return { group, d_wanted };
    }

    //! Takes samples from `used` on. Returns the observation once it is whole.
    const cfloat* gather(const gr_vector_const_void_star& in, int& used, int count)
    {
        const int first = used, taken = std::min(d_samples - d_filled, count - used);
        used += taken;
        if (d_channels == 1 && taken == d_samples)
            return static_cast<const cfloat*>(in[0]) + first;
        for (int c = 0; c < d_channels; c++)
            std::copy_n(static_cast<const cfloat*>(in[c]) + first, taken,
                        &d_observation[c * d_samples + d_filled]);
        d_filled += taken;
        if (d_filled < d_samples)
            return nullptr;
        d_filled = 0;
        return d_observation.data();
    }

    void place_tags(int item)
    {
        for (auto& tag : d_waiting_tags) {
            tag.offset = nitems_written(0) + item;
            add_item_tag(0, tag);
        }
        d_waiting_tags.clear();
    }

    void drop_estimate()
    {
        d_filled = 0;
        d_averager.clear();
        auto& tags = d_waiting_tags;
        const auto stale = [key = pmt::mp("rx_time")](auto& t) { return t.key == key; };
        tags.erase(std::remove_if(tags.begin(), tags.end(), stale), tags.end());
    }

    const int d_channels, d_samples, d_bytes;
    const result d_wanted;
    std::atomic<int> d_snapshots;
    std::mutex d_mutex;
    kernel::group_averager d_averager;
    kernel::aligned_vector<cfloat> d_observation;
    int d_filled = 0;
    stream_clock d_clock;
    stream_inputs d_inputs{ *this };
    std::vector<gr::tag_t> d_waiting_tags;
};

} // namespace

group_estimator::sptr group_estimator::make(int channels, int samples,
                                            const kernel::permutation_group& group,
                                            int snapshots, const std::string& output)
{
    kernel::require_range("channels", channels, 1, kernel::max_channels);
    kernel::require_range("samples", samples, 1, kernel::max_length);
    const auto wanted =
        result(kernel::choice_index("output", output, { "spectrum", "covariance" }));
    return gnuradio::make_block_sptr<group_estimator_impl>(
        channels, samples, group, snapshots, wanted,
        item_bytes(channels, samples, wanted));
}

} // namespace gr::algdiv
