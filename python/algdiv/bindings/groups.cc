// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/group_estimator.h>
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/group_averager.h>

#include <mutex>

namespace {

namespace k = gr::algdiv::kernel;

template <typename T>
using columns = py::array_t<T, py::array::f_style | py::array::forcecast>;

//! A group, with its tables made on first use. Calls from several threads take turns.
class group_average
{
public:
    group_average(int size, const std::optional<ndarray<int32_t>>& generators,
                  const std::vector<int>& factors,
                  const std::optional<columns<k::cdouble>>& conjugator)
        : group(size, rows_of(generators), factors, entries_of(conjugator))
    {
    }

    ndarray<k::cdouble> average(const columns<k::cdouble>& x)
    {
        const auto count = snapshots_in(x);
        auto matrix = new_matrix<k::cdouble>();
        auto* out = matrix.mutable_data();
        run([&] { reynolds().average(x.data(), count, out); });
        return matrix;
    }

    ndarray<k::cdouble> project(const columns<k::cdouble>& given)
    {
        if (given.ndim() != 2 || snapshots_in(given) != std::size_t(group.size()))
            throw std::invalid_argument("matrix must be square");
        auto matrix = new_matrix<k::cdouble>();
        auto* out = matrix.mutable_data();
        std::copy_n(given.data(), given.size(), out);
        run([&] { reynolds().project(out); });
        return matrix;
    }

    ndarray<float> spectrum(const columns<k::cfloat>& x)
    {
        const auto count = snapshots_in(x);
        ndarray<float> power(group.size());
        auto* out = power.mutable_data();
        run([&] {
            if (!d_averager)
                d_averager.emplace(group, k::group_averager::result::spectrum);
            for (std::size_t i = 0; i + 1 < count; i++)
                d_averager->add(x.data() + i * group.size());
            d_averager->finish(x.data() + (count - 1) * group.size(), out);
        });
        return power;
    }

    ndarray<k::cfloat> basis()
    {
        auto matrix = new_matrix<k::cfloat>();
        auto* out = matrix.mutable_data();
        run([&] {
            k::group_spectrum spectrum(group);
            std::vector<k::cfloat> unit(group.size());
            for (std::size_t i = 0; i < unit.size(); i++) {
                unit[i] = 1;
                spectrum.coordinates(unit.data(), out + i * unit.size());
                unit[i] = 0;
            }
        });
        return matrix;
    }

    ndarray<int32_t> pair_orbits()
    {
        auto labels = new_matrix<int32_t>();
        auto* out = labels.mutable_data();
        run([&] { std::copy_n(reynolds().pair_orbits().data(), labels.size(), out); });
        return labels;
    }

    int commutant_dimension()
    {
        int dimension = 0;
        run([&] { dimension = reynolds().commutant_dimension(); });
        return dimension;
    }

    const k::permutation_group group;

private:
    static std::vector<k::permutation> rows_of(const std::optional<ndarray<int32_t>>& a)
    {
        std::vector<k::permutation> rows;
        if (!a || a->size() == 0)
            return rows;
        if (a->ndim() != 2)
            throw std::invalid_argument("generators must hold one permutation per row");
        for (py::ssize_t i = 0; i < a->shape(0); i++)
            rows.emplace_back(a->data(i), a->data(i) + a->shape(1));
        return rows;
    }

    static std::vector<k::cdouble> entries_of(const std::optional<columns<k::cdouble>>& a)
    {
        return a ? std::vector(a->data(), a->data() + a->size())
                 : std::vector<k::cdouble>();
    }

    std::size_t snapshots_in(const py::array& x) const
    {
        if (x.ndim() < 1 || x.ndim() > 2 || x.shape(0) != group.size() || x.size() == 0)
            throw std::invalid_argument("the data must have the group's " +
                                        std::to_string(group.size()) + " rows");
        return x.size() / group.size();
    }

    template <typename T>
    columns<T> new_matrix() const
    {
        const int n = k::in_range("the size of an averaged matrix", group.size(), 1,
                                  k::max_matrix_size);
        return columns<T>({ n, n });
    }

    k::reynolds_operator& reynolds()
    {
        return d_reynolds ? *d_reynolds : d_reynolds.emplace(group);
    }

    template <typename Job>
    void run(Job job)
    {
        const py::gil_scoped_release release;
        const std::scoped_lock lock(d_mutex);
        job();
    }

    std::mutex d_mutex;
    std::optional<k::reynolds_operator> d_reynolds;
    std::optional<k::group_averager> d_averager;
};

const binder bind([](py::module_&, py::module_& kernel) {
    py::class_<group_average>(kernel, "group_average")
        .def(
            py::init<int, const std::optional<ndarray<int32_t>>&, const std::vector<int>&,
                     const std::optional<columns<k::cdouble>>&>(),
            "size"_a, "generators"_a = py::none(), "factors"_a = std::vector<int>(),
            "conjugator"_a = py::none())
        .def("average", &group_average::average)
        .def("project", &group_average::project)
        .def("spectrum", &group_average::spectrum)
        .def("basis", &group_average::basis)
        .def("pair_orbits", &group_average::pair_orbits)
        .def_property_readonly("commutant_dimension",
                               &group_average::commutant_dimension);

    using block = gr::algdiv::group_estimator;
    py::class_<block, gr::block, gr::basic_block, block::sptr>(kernel, "group_estimator")
        .def(py::init([](int channels, int samples, const group_average& g, int snapshots,
                         const std::string& output) {
            return block::make(channels, samples, g.group, snapshots, output);
        }))
        .def(
            "set_group", [](block& b, const group_average& g) { b.set_group(g.group); },
            release_gil())
        .def("set_snapshots", &block::set_snapshots)
        .def("snapshots", &block::snapshots);
});

} // namespace
