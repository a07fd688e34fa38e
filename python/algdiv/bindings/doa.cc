// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/kernel/antenna_array.h>
#include <gnuradio/algdiv/kernel/covariance.h>

namespace {

namespace k = gr::algdiv::kernel;

std::vector<const k::cfloat*> rows_of(const k::cfloat* x, int channels, std::size_t count)
{
    std::vector<const k::cfloat*> rows(channels);
    for (int m = 0; m < channels; m++)
        rows[m] = x + m * count;
    return rows;
}

ndarray<k::cdouble> steering(const k::antenna_array& array,
                             const ndarray<double>& azimuth_deg,
                             const ndarray<double>& elevation_deg)
{
    const py::ssize_t count = std::min(azimuth_deg.size(), elevation_deg.size());
    ndarray<k::cdouble> vectors({ count, py::ssize_t(array.size()) });
    for (py::ssize_t n = 0; n < count; n++)
        array.steering(azimuth_deg.data()[n], elevation_deg.data()[n],
                       vectors.mutable_data(n));
    return vectors;
}

py::array covariance_of(const ndarray<k::cfloat>& x)
{
    const int channels = x.shape(0);
    const std::size_t count = x.shape(1);
    k::covariance sum(channels);
    {
        const py::gil_scoped_release unlocked;
        sum.add(rows_of(x.data(), channels, count).data(), count);
    }
    return py::array_t<k::cdouble, py::array::f_style>({ channels, channels },
                                                       sum.mean());
}

void bind_array(py::module_& kernel)
{
    using array = k::antenna_array;
    py::class_<array>(kernel, "antenna_array")
        .def(py::init<std::vector<array::position>, double, double>())
        .def("__len__", &array::size)
        .def("_steering", &steering)
        .def_property_readonly("heading_deg", &array::heading_deg)
        .def_property_readonly("aperture", &array::aperture)
        .def_property_readonly("is_line", &array::is_line)
        .def_property_readonly("broadside_deg", &array::broadside_deg)
        .def_property_readonly("azimuth_range", [](const array& a) {
            return std::pair(a.azimuth_range()[0], a.azimuth_range()[1]);
        });
}

const binder doa([](py::module_&, py::module_& kernel) {
    bind_array(kernel);
    kernel.def("covariance", &covariance_of);
});

} // namespace
