// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/simd.h>
#include <gnuradio/basic_block.h>

namespace {

std::vector<binder::function>& binders()
{
    static std::vector<binder::function> all;
    return all;
}

} // namespace

binder::binder(function bind) { binders().push_back(bind); }

PYBIND11_MODULE(algdiv_python, m)
{
    namespace k = gr::algdiv::kernel;

    py::module_::import("gnuradio.gr"); // registers the blocks' base classes
    m.attr("__version__") = ALGDIV_VERSION;
    m.def("_use_count", [](const gr::basic_block_sptr& b) { return b.use_count(); });

    auto kernel = m.def_submodule("kernel", "The arithmetic. Not a public interface.");
    kernel.attr("max_channels") = k::max_channels;
    kernel.attr("max_length") = k::max_length;
    kernel.def("require_range", &k::require_range);
    kernel.def("simd_targets", &k::simd_targets);
    kernel.def("set_simd_target", &k::set_simd_target);
    kernel.def("energy",
               [](const ndarray<k::cfloat>& x) { return k::energy(x.data(), x.size()); });

    for (const auto bind : binders())
        bind(m, kernel);
}
