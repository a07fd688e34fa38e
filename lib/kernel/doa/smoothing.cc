// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/doa/smoothing.h"

#include <algorithm>

namespace gr::algdiv::kernel {

// Two thirds of the line resolves best. The result is only a start for the fit on the
// whole line, so on long lines a shorter part saves time at no cost.
smoother::smoother(int elements, int most_sources)
    : d_elements(elements),
      d_rows(std::min(
          (2 * elements + 2) / 3,
          std::max({ std::clamp(elements / 2, 8, 16), elements / 4, 4 * most_sources }))),
      d_padded(elements + 8), d_diagonals(d_rows), d_matrix(d_rows), d_iteration(d_rows)
{
}

bool smoother::resolves(int sources) const
{
    return sources < d_rows && sources <= 2 * (d_elements - d_rows + 1);
}

hermitian smoother::smooth(const columns& y)
{
    const int n = d_rows;
    const columns padded = d_padded.take(1), diagonals = d_diagonals.take(n);
    std::fill(diagonals.re(0), diagonals.re(n), 0);
    for (int c = 0; c < y.count; c++) {
        std::copy_n(y.re(c), d_elements, padded.re(0));
        std::copy_n(y.im(c), d_elements, padded.im(0));
        add_shifted_products(padded, d_elements, diagonals);
    }
    // The conjugate reflection reverses each diagonal.
    hermitian r{ d_matrix.take(n) };
    const std::ptrdiff_t column = 2 * diagonals.stride, im = diagonals.stride;
    for (int below = 0; below < n; below++) {
        const double *forward = diagonals.re(0) + below,
                     *backward = diagonals.re(n - 1 - below) + below;
        double *lower = r.matrix.re(0) + below, *upper = r.matrix.re(below);
        for (int j = below; j < n; j++) {
            const cdouble value(forward[0] + backward[0], forward[im] + backward[im]);
            lower[0] = upper[0] = value.real();
            upper[im] = -value.imag();
            lower[im] = value.imag();
            forward += column, backward -= column, lower += column + 1,
                upper += column + 1;
        }
    }
    for (int j = 0; j < n; j++)
        r.trace += r.matrix.re(j)[j];
    r.squared_norm = squared_norm(r.matrix);
    return r;
}

const columns& smoother::signal_subspace(const columns& y, int sources)
{
    d_iteration.run(smooth(y), sources, 0.02, d_subspace);
    return d_subspace.basis;
}

} // namespace gr::algdiv::kernel
