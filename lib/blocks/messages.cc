// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace gr::algdiv {
namespace {

using handler_t = std::function<void(const pmt::pmt_t&)>;

//! A consumer is behind once this many messages wait, or their samples take this much.
constexpr std::size_t max_backlog = 64, max_backlog_bytes = 16 << 20;

std::size_t payload_bytes(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_uniform_vector(pmt::cdr(message)))
        return 0;
    return pmt::blob_length(pmt::cdr(message));
}

handler_t logging_errors(const gr::block& owner, const char* name, handler_t handler)
{
    auto logger = std::make_shared<gr::logger>(owner.name());
    return [logger, port = std::string(name), handler](const pmt::pmt_t& message) {
        try {
            handler(message);
        } catch (const std::exception& error) {
            logger->warn("skipped a message on port '{}': {}", port, error.what());
        }
    };
}

} // namespace

double number_of(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    return std::numeric_limits<double>::quiet_NaN();
}

bool is_dictionary(const pmt::pmt_t& value)
{
    auto rest = value;
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (!pmt::is_pair(pmt::car(rest)))
            return false;
    return pmt::is_null(rest) && pmt::is_dict(value);
}

fields::fields(const pmt::pmt_t& dict) : d_dict(dict)
{
    if (!is_dictionary(dict))
        throw std::invalid_argument("expected a dictionary");
    for (auto rest = dict; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        const auto entry = pmt::car(rest);
        d_index.emplace_back(pmt::car(entry), pmt::cdr(entry));
    }
}

fields& fields::set(const char* key, const pmt::pmt_t& value)
{
    const auto symbol = pmt::mp(key);
    for (auto& entry : d_index)
        if (entry.first == symbol) {
            entry.second = value;
            d_dict = pmt::dict_add(d_dict, symbol, value);
            return *this;
        }
    d_index.emplace_back(symbol, value);
    d_dict = pmt::acons(symbol, value, d_dict);
    return *this;
}

fields& fields::real(const char* key, double value)
{
    return set(key, pmt::from_double(value));
}

fields& fields::reals(const char* key, const std::vector<double>& values)
{
    return set(key, pmt::init_f64vector(values.size(), values));
}

fields& fields::count(const char* key, uint64_t value)
{
    return set(key, pmt::from_uint64(value));
}

fields& fields::flag(const char* key, bool value)
{
    return set(key, pmt::from_bool(value));
}

fields& fields::text(const char* key, const std::string& value)
{
    return set(key, pmt::mp(value));
}

double fields::number(const char* key, double otherwise) const
{
    const auto symbol = pmt::mp(key);
    for (const auto& entry : d_index)
        if (entry.first == symbol) {
            const double value = number_of(entry.second);
            return std::isfinite(value) ? value : otherwise;
        }
    return otherwise;
}

message_output::message_output(gr::block& owner, const char* name)
    : d_owner(owner), d_port(pmt::mp(name)), d_logger(owner.name())
{
    owner.message_port_register_out(d_port);
}

bool message_output::connected() const
{
    return pmt::is_pair(d_owner.message_subscribers(d_port));
}

bool message_output::too_many(std::size_t waiting) const
{
    const auto newest = d_recent_bytes.begin();
    return waiting >= max_backlog ||
           std::accumulate(newest, newest + std::min(waiting, d_recent_bytes.size()),
                           std::size_t(0)) >= max_backlog_bytes;
}

bool message_output::backlogged() const
{
    auto rest = d_owner.message_subscribers(d_port);
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto port = pmt::cdar(rest);
        const auto consumer = std::dynamic_pointer_cast<gr::block>(
            global_block_registry.block_lookup(pmt::caar(rest)));
        // One that has no handler, or has finished, will never catch up.
        if (consumer && too_many(consumer->nmsgs(port)) &&
            !consumer->empty_handled_p(port) && consumer->detail() &&
            !consumer->detail()->done() && !consumer->finished())
            return true;
    }
    return false;
}

void message_output::publish(const pmt::pmt_t& message)
{
    while (backlogged()) {
        if (d_drop_when_full) {
            const uint64_t dropped = ++d_dropped;
            if ((dropped & (dropped - 1)) == 0)
                d_logger.warn("the consumer of port '{}' is too slow: {} dropped so far",
                              pmt::symbol_to_string(d_port), dropped);
            return;
        }
        // An interruption point, so stopping the flowgraph ends the wait.
        boost::this_thread::sleep(boost::posix_time::microseconds(500));
    }
    d_recent_bytes.push_front(payload_bytes(message));
    d_recent_bytes.resize(std::min(d_recent_bytes.size(), max_backlog));
    d_owner.message_port_pub(d_port, message);
}

void add_message_input(gr::block& owner, const char* name, handler_t handler)
{
    owner.message_port_register_in(pmt::mp(name));
    owner.set_msg_handler(pmt::mp(name), logging_errors(owner, name, std::move(handler)));
}

void add_draining_input(gr::block& owner, const char* name, handler_t handler)
{
    add_message_input(owner, name, handler);
    owner.set_msg_handler(
        pmt::mp("system"),
        [&owner, port = pmt::mp(name),
         handle = logging_errors(owner, name, handler)](const pmt::pmt_t& command) {
            while (const auto message = owner.delete_head_nowait(port))
                handle(message);
            owner.system_handler(command);
        });
}

} // namespace gr::algdiv
