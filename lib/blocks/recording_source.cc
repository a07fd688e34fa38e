// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_inputs.h"
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/recording_source.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

namespace gr::algdiv {
namespace {

constexpr int pipe_wait_ms = 50; // the longest that a silent pipe delays a stop
constexpr double max_index = 1e14;

class recording_source_impl : public recording_source
{
public:
    recording_source_impl(std::shared_ptr<kernel::recording_reader> reader,
                          const std::vector<capture>& captures, uint64_t start,
                          uint64_t count, bool repeat)
        : gr::sync_block(
              "recording_source", gr::io_signature::make(0, 0, 0),
              gr::io_signature::make(1, reader->channels(), sizeof(gr_complex))),
          d_reader(std::move(reader)), d_captures(captures),
          d_start(kernel::in_range("start", start, 0, max_index)),
          d_end(count ? start + kernel::in_range("count", count, 0, max_index)
                      : UINT64_MAX),
          d_position(start), d_out(d_reader->channels())
    {
        const auto unordered = [](auto& a, auto& b) { return a.start >= b.start; };
        if (captures.empty() || captures[0].start != 0 ||
            std::adjacent_find(captures.begin(), captures.end(), unordered) !=
                captures.end())
            throw std::invalid_argument("captures must ascend from sample 0");
        set_repeat(repeat);
    }

    void set_repeat(bool repeat) override
    {
        if (repeat && !d_reader->seekable())
            throw std::invalid_argument("repeat must be off for a pipe");
        d_repeat = repeat;
    }

    uint64_t position() const override { return d_position; }

    std::string error() const override
    {
        const std::scoped_lock lock(d_error_mutex);
        return d_error;
    }

    bool start() override
    {
        if (d_runs.is_new(*this)) {
            if (d_reader->seekable())
                d_position = d_start;
            d_repeated_s = 0;
            set_error("");
        }
        d_tags_due = true; // unlock() empties the buffers, which is a gap
        return true;
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        for (std::size_t port = 0; port < outputs.size(); port++)
            d_out[port] = static_cast<gr_complex*>(outputs[port]);
        try {
            auto played = play(count, outputs.size());
            if (!played && d_repeat && d_position > d_start) {
                wrap_around();
                played = play(count, outputs.size());
            }
            if (played)
                return *played == 0 && consumer_finished() ? WORK_DONE : int(*played);
            if (d_reader->cut_in_mid_frame())
                d_logger->warn("the input ends in mid-sample; that sample is left out");
        } catch (const std::exception& failure) {
            set_error(failure.what());
            d_logger->error("{}", failure.what());
        }
        return WORK_DONE;
    }

private:
    //! Plays up to the next capture at most. Returns nothing at the end.
    std::optional<std::size_t> play(uint64_t count, int ports)
    {
        const uint64_t at = d_position;
        if (at >= d_end)
            return std::nullopt;
        const auto current = capture_at(at), next = current + 1;
        const uint64_t stop = next == d_captures.end() ? d_end : next->start;
        const auto played = d_reader->read(at, std::min({ count, stop - at, d_end - at }),
                                           d_out.data(), ports, pipe_wait_ms);
        if (played.value_or(0) > 0) {
            if (std::exchange(d_tags_due, false) || at == current->start)
                for (int port = 0; port < ports; port++)
                    add_tags(port, *current, at);
            d_position += *played;
        }
        return played;
    }

    //! The scheduler sees this only once a buffer is full, which a silent pipe's never
    //! is.
    bool consumer_finished() const
    {
        for (int port = 0; port < detail()->noutputs(); port++)
            if (detail()->output(port)->done())
                return true;
        return false;
    }

    std::vector<capture>::const_iterator capture_at(uint64_t sample) const
    {
        const auto after = [](uint64_t s, const capture& c) { return s < c.start; };
        return std::upper_bound(d_captures.begin(), d_captures.end(), sample, after) - 1;
    }

    //! The time of a sample, in seconds after its capture's whole_s.
    static double seconds_into(const capture& c, uint64_t sample)
    {
        return c.fraction_s + (sample - c.start) / (c.rate_hz > 0 ? c.rate_hz : 1.0);
    }

    void add_tags(int port, const capture& c, uint64_t sample)
    {
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            add_item_tag(port, nitems_written(port), pmt::mp(key), value, alias_pmt());
        };
        const double seconds = seconds_into(c, sample) + d_repeated_s;
        const double whole = std::floor(seconds);
        if (c.rate_hz > 0)
            add("rx_rate", pmt::from_double(c.rate_hz));
        if (std::isfinite(c.frequency_hz))
            add("rx_freq", pmt::from_double(c.frequency_hz));
        add("rx_time",
            pmt::make_tuple(pmt::from_uint64(c.whole_s + uint64_t(std::min(whole, 1e18))),
                            pmt::from_double(seconds - whole)));
    }

    void wrap_around()
    {
        const auto &first = *capture_at(d_start), &last = *capture_at(d_position - 1);
        const double lasted = (double(last.whole_s) - double(first.whole_s)) +
                              seconds_into(last, d_position) -
                              seconds_into(first, d_start);
        d_repeated_s += std::max(lasted, 0.0);
        d_position = d_start;
        d_tags_due = true;
    }

    void set_error(const std::string& text)
    {
        const std::scoped_lock lock(d_error_mutex);
        d_error = text;
    }

    const std::shared_ptr<kernel::recording_reader> d_reader;
    const std::vector<capture> d_captures;
    const uint64_t d_start;
    const uint64_t d_end;
    std::atomic<bool> d_repeat{ false };
    std::atomic<uint64_t> d_position;
    std::vector<gr_complex*> d_out;
    run_watch d_runs;
    double d_repeated_s = 0;
    bool d_tags_due = true;
    mutable std::mutex d_error_mutex;
    std::string d_error;
};

} // namespace

recording_source::sptr
recording_source::make(std::shared_ptr<kernel::recording_reader> reader,
                       const std::vector<capture>& captures, uint64_t start,
                       uint64_t count, bool repeat)
{
    if (!reader)
        throw std::invalid_argument("reader must not be null");
    return gnuradio::make_block_sptr<recording_source_impl>(std::move(reader), captures,
                                                            start, count, repeat);
}

} // namespace gr::algdiv
