// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <string>
#include <vector>

namespace gr::algdiv::kernel {

//! The instruction sets that are both compiled in and supported here, the best first.
ALGDIV_API std::vector<std::string> simd_targets();

//! Makes every kernel use one of simd_targets(), or the best for "". Not thread-safe.
ALGDIV_API void set_simd_target(const std::string& name);

//! The sum of |x|^2. It is not finite if any sample is not.
ALGDIV_API double energy(const cfloat* x, std::size_t count);

} // namespace gr::algdiv::kernel
