// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/ad_music.h>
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

// Room for the results of `count` estimates: a table (field, estimate, source) that is
// NaN where there is no source, and a spectrum (estimate, point).
class results
{
public:
    results(const k::bearing_options& options, py::ssize_t count, int points)
        : d_count(count),
          d_width(options.num_sources ? options.num_sources : options.max_sources),
          d_points(points), d_table({ fields, d_count, d_width })
    {
        std::fill_n(d_table.mutable_data(), d_table.size(), NAN);
        if (points)
            d_spectra.emplace(std::vector<py::ssize_t>{ count, points });
    }

    //! Runs `estimate(n)` for each n, without the GIL. Returns (table, most, spectra).
    template <typename Estimate>
    py::tuple gather(k::bearing_estimator& estimator, Estimate estimate)
    {
        double* table = d_table.mutable_data();
        float* spectra = d_spectra ? d_spectra->mutable_data() : nullptr;
        std::size_t most = 0;
        {
            const py::gil_scoped_release unlocked;
            for (py::ssize_t n = 0; n < d_count; n++) {
                const std::vector<k::bearing>& found = estimate(n);
                most = std::max(most, found.size());
                store(found, table + n * d_width);
                if (spectra)
                    estimator.spectrum(spectra + n * d_points, d_points);
            }
        }
        return py::make_tuple(d_table, most, d_spectra);
    }

private:
    static constexpr py::ssize_t fields = 5;

    void store(const std::vector<k::bearing>& found, double* out) const
    {
        for (const k::bearing& b : found) {
            const double values[fields] = { b.azimuth_deg, b.elevation_deg, b.sigma_deg,
                                            b.elevation_sigma_deg, b.power_db };
            for (int field = 0; field < fields; field++)
                out[field * d_count * d_width] = values[field];
            out++;
        }
    }

    py::ssize_t d_count, d_width, d_points;
    ndarray<double> d_table;
    std::optional<ndarray<float>> d_spectra;
};

// x holds whole estimates of (elements, snapshots), one after another.
py::tuple from_snapshots(k::bearing_estimator& estimator, const py::array& given,
                         std::size_t snapshots, int points)
{
    estimator.require_snapshots(snapshots);
    const int elements = estimator.array().size();
    results out(estimator.options(), given.size() / (elements * snapshots), points);
    if (snapshots == 1) {
        const ndarray<k::cdouble> x(given);
        return out.gather(
            estimator, [&](std::size_t n) -> auto& {
                return estimator.from_snapshot(x.data() + n * elements);
            });
    }
    const ndarray<k::cfloat> x(given);
    const auto rows = rows_of(x.data(), elements, snapshots);
    return out.gather(
        estimator, [&](std::size_t n) -> auto& {
            return estimator.from_snapshots(rows.data(), snapshots,
                                            n * elements * snapshots);
        });
}

template <typename T>
py::tuple from_matrices(k::bearing_estimator& estimator, const ndarray<T>& r,
                        double snapshots, int points)
{
    const std::size_t size = estimator.array().size() * estimator.array().size();
    results out(estimator.options(), r.size() / size, points);
    return out.gather(
        estimator, [&](std::size_t n) -> auto& {
            return estimator.from_covariance(r.data() + n * size, snapshots,
                                             k::bearing_estimator::order::row_major);
        });
}

py::tuple from_covariances(k::bearing_estimator& estimator, const py::array& r,
                           double snapshots, int points)
{
    if (py::isinstance<py::array_t<k::cfloat>>(r))
        return from_matrices<k::cfloat>(estimator, r, snapshots, points);
    return from_matrices<k::cdouble>(estimator, r, snapshots, points);
}

void bind_estimator(py::module_& kernel)
{
    using range = std::optional<k::angle_range>;
    py::class_<k::bearing_options>(kernel, "bearing_options")
        .def(py::init<int, int, double, std::string, range, bool, double, range,
                      std::vector<k::cdouble>>());

    using estimator = k::bearing_estimator;
    py::class_<estimator>(kernel, "bearing_estimator")
        .def(py::init<const k::antenna_array&, const k::bearing_options&>())
        .def("ambiguous", &estimator::ambiguous, release_gil())
        .def("from_snapshots", &from_snapshots)
        .def("from_covariances", &from_covariances);
    kernel.attr("max_points") = estimator::max_points;
    kernel.def("azimuth_range", &k::azimuth_range_of);
}

void bind_block(py::module_& blocks)
{
    using block = gr::algdiv::ad_music;
    py::class_<block, gr::block, gr::basic_block, block::sptr>(blocks, "_ad_music")
        .def(py::init(&block::make))
        .def("_configure", &block::configure, release_gil())
        .def("_set_snapshots", &block::set_snapshots, release_gil())
        .def("set_sample_rate", &block::set_sample_rate, "sample_rate"_a, release_gil())
        .def("ambiguous", &block::ambiguous, release_gil())
        .def("set_drop_when_full", &block::set_drop_when_full, "drop"_a)
        .def("dropped", &block::dropped);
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

const binder doa([](py::module_& blocks, py::module_& kernel) {
    bind_array(kernel);
    bind_estimator(kernel);
    bind_block(blocks);
    kernel.def("covariance", &covariance_of);
});

} // namespace
