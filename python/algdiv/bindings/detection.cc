// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/pulse_detector.h>

namespace {

using gr::algdiv::pulse_detector;
namespace k = gr::algdiv::kernel;

pulse_detector::sptr
make_detector(int channels, double sample_rate, double frequency, double false_alarm_rate,
              double min_snr_db, int min_length, int max_length, int min_gap, int window,
              const std::string& search, std::pair<double, double> mu_range,
              std::optional<std::pair<int64_t, int64_t>> span, bool drop_when_full)
{
    k::detection_settings settings{
        channels,   false_alarm_rate,
        min_snr_db, min_length,
        max_length, min_gap,
        window,     { mu_range.first, mu_range.second, k::sweep_method_named(search) }
    };
    if (span)
        std::tie(settings.span_start, settings.span_count) = *span;
    return pulse_detector::make(settings, sample_rate, frequency, drop_when_full);
}

//! x is (channels, samples). Each pulse is (start, count, snr_db, noise_power,
//! cut_short).
py::list find_pulses(const ndarray<k::cfloat>& x, double false_alarm_rate,
                     double min_snr_db, int min_length, int max_length, int min_gap,
                     int window)
{
    const auto finder = k::pulse_finder::make({ int(x.shape(0)),
                                                false_alarm_rate,
                                                min_snr_db,
                                                min_length,
                                                max_length,
                                                min_gap,
                                                window,
                                                {} });
    py::list pulses;
    const auto drain = [&] {
        for (const auto& p : finder->found)
            pulses.append(
                py::make_tuple(p.start, p.count, p.snr_db, p.noise_power, p.cut_short));
        finder->found.clear();
    };
    std::vector<const k::cfloat*> rows(x.shape(0));
    for (py::ssize_t done = 0; done < x.shape(1); done += k::max_length) {
        for (std::size_t c = 0; c < rows.size(); c++)
            rows[c] = x.data(c, done);
        {
            const py::gil_scoped_release release;
            finder->push(rows.data(),
                         std::min<py::ssize_t>(x.shape(1) - done, k::max_length));
        }
        drain();
    }
    finder->finish();
    drain();
    return pulses;
}

binder bind([](py::module_& blocks, py::module_& kernel) {
    py::class_<pulse_detector, gr::block, gr::basic_block, pulse_detector::sptr>(
        blocks, "_pulse_detector")
        .def(py::init(&make_detector))
        .def("set_false_alarm_rate", &pulse_detector::set_false_alarm_rate,
             "false_alarm_rate"_a, release_gil())
        .def("set_sample_rate", &pulse_detector::set_sample_rate, "sample_rate"_a,
             release_gil())
        .def("set_frequency", &pulse_detector::set_frequency, "frequency"_a,
             release_gil())
        .def("dropped", &pulse_detector::dropped);

    kernel.def("find_pulses", &find_pulses);
});

} // namespace
