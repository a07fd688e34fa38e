// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "../../../lib/blocks/stream_clock.h"

static binder bind_stream_clock([](py::module_&, py::module_& kernel) {
    using gr::algdiv::stream_clock;

    py::class_<stream_clock>(kernel, "stream_clock")
        .def(py::init<double>(), "rate_hz"_a = 0)
        .def(
            "advance",
            [](stream_clock& clock, const std::vector<gr::tag_t>& tags, uint64_t offset,
               uint64_t count) {
                const auto step = clock.advance(tags, offset, count);
                return py::make_tuple(step.broken, step.count);
            },
            "Whether a break lies at offset, and the samples before the next.")
        .def("restart", &stream_clock::restart)
        .def("time_s", &stream_clock::time_s)
        .def_property_readonly("frequency_hz", &stream_clock::frequency_hz);
});
