// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/spectrum_window.h"
#include <gnuradio/algdiv/band_covariance.h>

#include <algorithm>
#include <cmath>
#include <mutex>

namespace gr::algdiv {
namespace {

class band_covariance_impl : public band_covariance
{
public:
    band_covariance_impl(int channels, const kernel::frequency_band& band_hz,
                         int64_t snapshots, int fft_size, double sample_rate,
                         bool remove_dc)
        : gr::block(
              "band_covariance", spectrum_window::signature(channels),
              gr::io_signature::make(1, 1, sizeof(gr_complex) * channels * channels)),
          d_remove_dc(remove_dc),
          d_window(*this, channels, fft_size, snapshots, sample_rate),
          d_matrix(channels * channels)
    {
        set_band_hz(band_hz);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_band_hz(const kernel::frequency_band& band_hz) override
    {
        const std::scoped_lock lock(d_mutex);
        kernel::check_band(band_hz, d_window.known_rate());
        d_band_hz = band_hz;
    }

    void set_sample_rate(double sample_rate) override
    {
        const std::scoped_lock lock(d_mutex);
        d_window.set_sample_rate(sample_rate);
    }

    bool start() override
    {
        const std::scoped_lock lock(d_mutex);
        d_window.start();
        d_tagged_hz = stream_clock::unknown;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int count = *std::min_element(available.begin(), available.end());
        const std::scoped_lock lock(d_mutex);
        consume_each(d_window.take(in, count));
        if (!d_window.spectrum.complete())
            return 0;
        write_matrix(static_cast<gr_complex*>(out[0]));
        return 1;
    }

private:
    void write_matrix(gr_complex* out)
    {
        d_window.warn_if_outside(d_band_hz, *d_logger);
        const double rate = d_window.clock.rate_hz();
        const double low = std::max(d_band_hz[0] / rate, -0.5);
        const double high = std::min(d_band_hz[1] / rate, 0.5);
        const double snapshots =
            d_window.spectrum.covariance({ low, high }, d_matrix.data(), d_remove_dc);
        std::transform(d_matrix.begin(), d_matrix.end(), out,
                       [](kernel::cdouble value) { return gr_complex(value); });

        add_item_tag(0, nitems_written(0), pmt::mp("window"),
                     d_window.place().real("snapshots", snapshots).dict());
        const double middle_hz = d_window.clock.frequency_hz() + rate * (low + high) / 2;
        if (d_window.clock.frequency_hz() > 0 && middle_hz != d_tagged_hz)
            add_item_tag(0, nitems_written(0), pmt::mp("rx_freq"),
                         pmt::from_double(middle_hz));
        d_tagged_hz = middle_hz;
    }

    const bool d_remove_dc;
    std::mutex d_mutex;
    spectrum_window d_window;
    kernel::frequency_band d_band_hz;
    double d_tagged_hz = stream_clock::unknown;
    std::vector<kernel::cdouble> d_matrix;
};

} // namespace

band_covariance::sptr band_covariance::make(int channels,
                                            const kernel::frequency_band& band_hz,
                                            int64_t snapshots, int fft_size,
                                            double sample_rate, bool remove_dc)
{
    return gnuradio::make_block_sptr<band_covariance_impl>(
        channels, band_hz, snapshots, fft_size, sample_rate, remove_dc);
}

} // namespace gr::algdiv
