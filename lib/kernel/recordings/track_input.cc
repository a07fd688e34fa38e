// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recordings/track_input.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <system_error>

namespace gr::algdiv::kernel {
namespace {

[[noreturn]] void throw_errno(const track& source)
{
    throw std::system_error(errno, std::generic_category(), source.name);
}

class file_input : public track_input
{
public:
    file_input(const track& source, shared_descriptor file)
        : track_input(source, std::move(file))
    {
        for (const auto& extent : source.extents)
            d_starts.push_back(d_starts.back() + extent.second);
    }

    std::optional<std::size_t> ready(uint64_t start, std::size_t count, int) override
    {
        if (start >= d_starts.back())
            return std::nullopt;
        return std::min<uint64_t>(count, d_starts.back() - start);
    }

    void fetch(uint64_t start, std::size_t count, void* out) override
    {
        auto* bytes = static_cast<char*>(out);
        std::size_t index = std::upper_bound(d_starts.begin(), d_starts.end(), start) -
                            d_starts.begin() - 1;
        for (; count > 0; index++) {
            const std::size_t n = std::min<uint64_t>(count, d_starts[index + 1] - start);
            const uint64_t skipped = (start - d_starts[index]) * frame_bytes();
            read_fully(d_track.extents[index].first + skipped, n * frame_bytes(), bytes);
            bytes += n * frame_bytes();
            start += n;
            count -= n;
        }
    }

private:
    void read_fully(uint64_t offset, std::size_t size, char* out) const
    {
        for (std::size_t done = 0; done < size;) {
            const auto got = ::pread(*d_file, out + done, size - done, offset + done);
            if (got == 0)
                throw std::runtime_error(d_track.name +
                                         ": the file shrank while it was being read");
            if (got > 0)
                done += got;
            else if (errno != EINTR)
                throw_errno(d_track);
        }
    }

    std::vector<uint64_t> d_starts{ 0 }; // each extent's first frame, then the total
};

class pipe_input : public track_input
{
public:
    pipe_input(const track& source, shared_descriptor file)
        : track_input(source, std::move(file)),
          d_buffer(source.head.begin(), source.head.end()), d_received(source.head.size())
    {
        d_buffer.resize(std::max(d_buffer.size(), capacity));
    }

    std::optional<std::size_t> ready(uint64_t start, std::size_t count,
                                     int timeout_ms) override
    {
        const uint64_t first = start * frame_bytes();
        if (first < d_base)
            throw std::invalid_argument(d_track.name + ": a pipe cannot be read twice");
        if (d_received < first + frame_bytes()) {
            if (d_ended)
                return std::nullopt;
            discard_before(first);
            receive(timeout_ms);
        }
        const uint64_t held = d_received > first ? d_received - first : 0;
        return std::min<uint64_t>(count, held / frame_bytes());
    }

    void fetch(uint64_t start, std::size_t count, void* out) override
    {
        std::memcpy(out, &d_buffer[start * frame_bytes() - d_base],
                    count * frame_bytes());
    }

    bool cut_in_mid_frame() const override
    {
        return d_ended && d_received % frame_bytes() != 0;
    }

private:
    static constexpr std::size_t capacity = 1 << 18;

    void discard_before(uint64_t position)
    {
        const uint64_t base = std::min(position, d_received);
        std::memmove(d_buffer.data(), d_buffer.data() + (base - d_base),
                     d_received - base);
        d_base = base;
    }

    void receive(int timeout_ms)
    {
        pollfd wanted{ *d_file, POLLIN, 0 };
        const int events = ::poll(&wanted, 1, timeout_ms);
        if (events == 0)
            return;
        const std::size_t held = d_received - d_base;
        const auto got =
            events < 0 ? -1 : ::read(*d_file, &d_buffer[held], d_buffer.size() - held);
        if (got < 0 && errno != EINTR && errno != EAGAIN)
            throw_errno(d_track);
        d_ended = got == 0;
        d_received += std::max<ssize_t>(got, 0);
    }

    std::vector<char> d_buffer; // the pipe's bytes from d_base to d_received
    uint64_t d_base = 0;
    uint64_t d_received;
    bool d_ended = false;
};

} // namespace

shared_descriptor duplicate_descriptor(const track& source)
{
    const int copy = ::fcntl(source.descriptor, F_DUPFD_CLOEXEC, 3);
    if (copy < 0)
        throw_errno(source);
    return shared_descriptor(new int(copy), [](const int* owned) {
        ::close(*owned);
        delete owned;
    });
}

std::unique_ptr<track_input> track_input::make(const track& source,
                                               shared_descriptor file)
{
    if (source.extents.empty())
        return std::make_unique<pipe_input>(source, std::move(file));
    return std::make_unique<file_input>(source, std::move(file));
}

} // namespace gr::algdiv::kernel
