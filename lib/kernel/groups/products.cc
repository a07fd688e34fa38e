// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/groups/products.h"

#include <Eigen/Core>

#include <algorithm>

namespace gr::algdiv::kernel {

using input = Eigen::Map<const Eigen::MatrixXcd>;
using output = Eigen::Map<Eigen::MatrixXcd>;

void matrix_product(const cdouble* a, const cdouble* b, int rows, std::size_t inner,
                    int columns, cdouble* out)
{
    output(out, rows, columns).noalias() =
        input(a, rows, inner) * input(b, inner, columns);
}

void add_scatter(const cdouble* x, int rows, std::size_t count, cdouble* sum)
{
    const input columns(x, rows, count);
    output(sum, rows, rows).noalias() += columns * columns.adjoint();
}

bool is_unitary(const std::vector<cdouble>& u, int size)
{
    std::vector<cdouble> error(u.size());
    if (u.size() > std::size_t(size)) {
        add_scatter(u.data(), size, size, error.data());
        for (int i = 0; i < size; i++)
            error[i * (size + 1)] -= 1;
    } else {
        for (std::size_t i = 0; i < u.size(); i++)
            error[i] = std::norm(u[i]) - 1;
    }
    return std::all_of(error.begin(), error.end(),
                       [](cdouble entry) { return std::norm(entry) < 1e-8; });
}

void adjoint_in_place(cdouble* matrix, int size)
{
    output m(matrix, size, size);
    for (int j = 0; j < size; j++)
        for (int i = 0; i <= j; i++) {
            const cdouble upper = m(i, j);
            m(i, j) = std::conj(m(j, i));
            m(j, i) = std::conj(upper);
        }
}

} // namespace gr::algdiv::kernel
