// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "../../../lib/blocks/message_ports.h"
#include "../../../lib/blocks/stream_clock.h"

// What the Python blocks share with the C++ ones. Each `owner` is a block's gateway,
// which must outlive the object.
static binder bind_ports([](py::module_&, py::module_& kernel) {
    using namespace gr::algdiv;

    py::class_<run_watch>(kernel, "run_watch")
        .def(py::init())
        .def("is_new", &run_watch::is_new, "owner"_a);

    py::class_<stream_inputs>(kernel, "stream_inputs")
        .def(py::init<const gr::block&>(), "owner"_a)
        .def("start", &stream_inputs::start)
        .def("advance", &stream_inputs::advance)
        .def("tags", &stream_inputs::tags)
        .def_property_readonly("position", &stream_inputs::position);

    py::class_<message_output>(kernel, "message_output")
        .def(py::init<gr::block&, const char*>(), "owner"_a, "name"_a)
        .def("start", &message_output::start)
        .def("stop", [](message_output& output) { output.stop(); })
        .def("connected", &message_output::connected)
        .def("backlogged", &message_output::backlogged);

    py::class_<draining_input>(kernel, "draining_input")
        .def(py::init<gr::block&>(), "owner"_a)
        .def("stop", &draining_input::stop, release_gil());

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
