// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/permutation_group.h>
#include <gnuradio/block.h>

namespace gr::algdiv {

/*!
 * \brief The group-averaged estimator F_G, over one observation or several.
 *
 * Inputs: `channels` complex streams. An observation is `samples` from each, one channel
 * after another, so it has D = channels * samples entries.
 *
 * Output: an item for every `snapshots` observations. It is the spectrum (D floats: the
 * power on each of the group's basis vectors, summing to F_G's trace) or the covariance
 * (F_G, D * D complex numbers, column-major). An item is all NaN if one of its samples
 * is not finite.
 *
 * Tags: an rx_time, or a new rx_rate or rx_freq, starts a new estimate, and
 * the unfinished one is dropped. Input 0's tags go to the item that holds their sample.
 */
class ALGDIV_API group_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<group_estimator>;

    /*!
     * \param channels  the number of inputs
     * \param samples   per channel in one observation
     * \param group     a group of size channels * samples
     * \param snapshots observations in one estimate
     * \param output    "spectrum" or "covariance"
     */
    static sptr make(int channels, int samples, const kernel::permutation_group& group,
                     int snapshots = 1, const std::string& output = "spectrum");

    //! Starts a new estimate with another group of the same size.
    virtual void set_group(const kernel::permutation_group& group) = 0;
    virtual void set_snapshots(int snapshots) = 0;
    virtual int snapshots() const = 0;
};

} // namespace gr::algdiv
