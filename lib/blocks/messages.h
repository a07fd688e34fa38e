// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <pmt/pmt.h>

#include <atomic>
#include <deque>
#include <functional>
#include <string>
#include <vector>

namespace gr::algdiv {

//! Any real PMT number as a double; NaN for anything else.
double number_of(const pmt::pmt_t& value);

//! Whether value is a dictionary. pmt::is_dict also says so of some pairs and lists.
bool is_dictionary(const pmt::pmt_t& value);

//! Reads and extends a PMT dictionary with plain C++ values.
class fields
{
public:
    fields() : d_dict(pmt::make_dict()) {}
    //! Throws std::invalid_argument if `dict` is no dictionary.
    explicit fields(const pmt::pmt_t& dict);

    fields& set(const char* key, const pmt::pmt_t& value);
    fields& real(const char* key, double value);
    fields& reals(const char* key, const std::vector<double>& values);
    fields& count(const char* key, uint64_t value);
    fields& flag(const char* key, bool value);
    fields& text(const char* key, const std::string& value);

    //! The key's value; `otherwise` if it is absent or no finite number.
    double number(const char* key, double otherwise) const;
    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict;
    //! The same keys and values. Walking the PMT list for each would cost more than a
    //! pulse.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_index;
};

/*!
 * \brief A message output that never lets a consumer's queue grow without bound.
 *
 * GNU Radio's queues have no limit, so a fast file would pile its reports up in memory.
 * When a consumer falls behind, publish() waits for it, which holds the stream back, or
 * with set_drop_when_full(true) drops the message, counts it and logs a warning.
 */
class message_output
{
public:
    //! Registers the port. `owner` is the block that has this object as a member.
    message_output(gr::block& owner, const char* name);

    //! Build a message only when this is true.
    bool connected() const;
    //! Call it without holding a lock that a setter takes: it may wait.
    void publish(const pmt::pmt_t& message);

    void set_drop_when_full(bool drop) { d_drop_when_full = drop; }
    uint64_t dropped() const { return d_dropped; }

private:
    bool too_many(std::size_t waiting) const;
    bool backlogged() const;

    gr::block& d_owner;
    const pmt::pmt_t d_port;
    gr::logger d_logger;
    std::deque<std::size_t> d_recent_bytes; //!< of the last messages, the newest first
    std::atomic<bool> d_drop_when_full{ false };
    std::atomic<uint64_t> d_dropped{ 0 };
};

//! Registers an input port whose handler's std::exception is logged, and the message
//! skipped.
void add_message_input(gr::block& owner, const char* name,
                       std::function<void(const pmt::pmt_t&)> handler);

/*!
 * The same, for the port that feeds a block without stream inputs. The scheduler can
 * hand such a block its upstream's "done" while messages still wait on another port;
 * this handles those first, so that the last ones of a finite run are not lost.
 */
void add_draining_input(gr::block& owner, const char* name,
                        std::function<void(const pmt::pmt_t&)> handler);

} // namespace gr::algdiv
