// SPDX-License-Identifier: GPL-3.0-or-later
// Products of column-major matrices, in double precision.
#pragma once

#include <gnuradio/algdiv/kernel/types.h>

namespace gr::algdiv::kernel {

//! out = a b, for a of `rows` by `inner` and b of `inner` by `columns`.
void matrix_product(const cdouble* a, const cdouble* b, int rows, std::size_t inner,
                    int columns, cdouble* out);

//! sum += x x^H, for x of `rows` by `count`.
void add_scatter(const cdouble* x, int rows, std::size_t count, cdouble* sum);

//! Whether a square matrix, or a diagonal, is unitary to single precision. True if empty.
bool is_unitary(const std::vector<cdouble>& u, int size);

//! Replaces a square matrix by its conjugate transpose.
void adjoint_in_place(cdouble* matrix, int size);

} // namespace gr::algdiv::kernel
