// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pulse_measurer.h"
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/classifier.h>
#include <gnuradio/algdiv/waveform_classifier.h>

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::algdiv {
namespace {

using kernel::classifier_options;

class waveform_classifier_impl
    : public pulse_measurer<waveform_classifier, kernel::classification>
{
public:
    waveform_classifier_impl(int samples, const classifier_options& options,
                             double sample_rate, bool drop_when_full)
        : gr::sync_block("waveform_classifier",
                         gr::io_signature::make(0, 1, samples * sizeof(gr_complex)),
                         gr::io_signature::make(0, 2, sizeof(float))),
          pulse_measurer(samples, sample_rate, drop_when_full), d_classifier(options)
    {
    }

    void set_method(const std::string& method) override
    {
        change([&](classifier_options& options) { options.set_method(method); });
    }

    void set_search(const std::string& search) override
    {
        change([&](classifier_options& options) { options.set_search(search); });
    }

    void set_mu_range(std::pair<double, double> mu_range) override
    {
        change([&](classifier_options& options) {
            std::tie(options.sweep.mu_min, options.sweep.mu_max) = mu_range;
        });
    }

private:
    template <typename Edit>
    void change(Edit edit)
    {
        const std::scoped_lock lock(d_mutex);
        auto options = d_classifier.options();
        edit(options);
        d_classifier.set_options(options);
    }

    kernel::classification measure(const gr_complex* x, int length, int channels,
                                   double noise_power) override
    {
        const std::scoped_lock lock(d_mutex);
        return d_classifier(x, length, channels, noise_power);
    }

    void write(const gr_complex*, const kernel::classification& result,
               gr_vector_void_star& outputs, std::size_t item) const override
    {
        const double figures[] = { double(result.label), result.confidence };
        for (std::size_t port = 0; port < outputs.size(); port++)
            static_cast<float*>(outputs[port])[item] =
                std::isnan(result.psi) ? NAN : figures[port];
    }

    void publish(pulse_pdu& pulse, const kernel::classification& result) override
    {
        auto tones = result.tones;
        for (double& tone : tones)
            tone = pulse.shift_hz + tone * pulse.sample_rate;
        add_sweep_fields(pulse, result.mu, result.mu_sigma, result.frequency, result.psi);
        pulse.meta.text("label", kernel::name_of(result.label))
            .real("confidence", result.confidence)
            .real("bandwidth_hz", result.bandwidth * pulse.sample_rate)
            .reals("tones_hz", tones);
        if (std::isnan(pulse.meta.number("snr_db", NAN)))
            pulse.meta.real("snr_db", 10 * std::log10(result.snr));
        d_ports.output.publish(pulse.message());
    }

    std::mutex d_mutex; //!< guards d_classifier
    kernel::classifier d_classifier;
};

} // namespace

waveform_classifier::sptr
waveform_classifier::make(int samples, const std::string& method,
                          const std::string& search, std::pair<double, double> mu_range,
                          double sample_rate, int threads, bool drop_when_full)
{
    kernel::require_range("samples", samples, kernel::min_pulse_length,
                          kernel::max_length);
    classifier_options options{ { mu_range.first, mu_range.second, {}, threads } };
    options.set_method(method);
    options.set_search(search);
    return gnuradio::make_block_sptr<waveform_classifier_impl>(
        samples, options, sample_rate, drop_when_full);
}

} // namespace gr::algdiv
