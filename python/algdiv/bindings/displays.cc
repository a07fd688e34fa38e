// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/message_buffer.h>

static binder displays([](py::module_& blocks, py::module_&) {
    using gr::algdiv::message_buffer;

    py::class_<message_buffer, gr::block, gr::basic_block, message_buffer::sptr>(
        blocks, "_message_buffer")
        .def(py::init(&message_buffer::make), "max_messages"_a = 64,
             "max_samples"_a = 1 << 22)
        .def("take", &message_buffer::take)
        .def("dropped", &message_buffer::dropped);
});
