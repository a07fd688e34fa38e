// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/groups/products.h"
#include <gnuradio/algdiv/kernel/checks.h>
#include <gnuradio/algdiv/kernel/permutation_group.h>

#include <algorithm>
#include <stdexcept>

namespace gr::algdiv::kernel {
namespace {

void check_permutation(const permutation& p, int size)
{
    std::vector<bool> seen(size);
    int distinct = 0;
    for (const int image : p)
        if (image >= 0 && image < size && !seen[image]) {
            seen[image] = true;
            distinct++;
        }
    if (distinct != size || p.size() != seen.size())
        throw std::invalid_argument("generators must each hold every index from 0 to " +
                                    std::to_string(size - 1) + " once");
}

std::vector<permutation> unit_shifts(const std::vector<int>& factors, int size)
{
    double order = 1;
    for (const int factor : factors)
        order *= in_range("factors", factor, 1, size);
    if (order != size)
        throw std::invalid_argument("factors must multiply to " + std::to_string(size));

    std::vector<permutation> shifts;
    int period = size;
    for (const int factor : factors) {
        if (factor == 1)
            continue;
        const int stride = period / factor;
        auto& shift = shifts.emplace_back(size);
        for (int i = 0; i < size; i++)
            shift[i] = i - i % period + (i + stride) % period;
        period = stride;
    }
    return shifts;
}

void check_conjugator(const std::vector<cdouble>& u, int size)
{
    const std::size_t n = size;
    if (u.size() > n)
        require_range("the size of a conjugator matrix", size, 1, max_matrix_size);
    if (!u.empty() && u.size() != n && u.size() != n * n)
        throw std::invalid_argument("conjugator must be a matrix or a diagonal of size " +
                                    std::to_string(size));
    if (!is_unitary(u, size))
        throw std::invalid_argument("conjugator must be unitary");
}

} // namespace

permutation_group::permutation_group(int size, std::vector<permutation> generators,
                                     std::vector<int> factors,
                                     std::vector<cdouble> conjugator)
    : d_size(in_range("a group's size", size, 1, max_length)),
      d_generators(factors.empty() ? std::move(generators) : unit_shifts(factors, size)),
      d_factors(std::move(factors)), d_conjugator(std::move(conjugator))
{
    for (const auto& generator : d_generators)
        check_permutation(generator, size);
    check_conjugator(d_conjugator, size);
}

reynolds_operator::reynolds_operator(permutation_group group) : d_group(std::move(group))
{
    const int n =
        in_range("the size of an averaged matrix", d_group.size(), 1, max_matrix_size);
    d_labels.assign(n * n, -1);
    std::vector<int32_t> orbit;
    for (int first = 0; first < n * n; first++) {
        if (d_labels[first] >= 0)
            continue;
        const int label = d_labels[first] = d_orbit_sizes.size();
        orbit.assign(1, first);
        for (std::size_t next = 0; next < orbit.size(); next++) {
            const int row = orbit[next] % n, column = orbit[next] / n;
            for (const auto& p : d_group.generators()) {
                const int image = p[row] + p[column] * n;
                if (d_labels[image] < 0) {
                    d_labels[image] = label;
                    orbit.push_back(image);
                }
            }
        }
        d_orbit_sizes.push_back(orbit.size());
    }
    d_means.resize(d_orbit_sizes.size());
}

void reynolds_operator::project(cdouble* matrix)
{
    conjugate(matrix, false);
    std::fill(d_means.begin(), d_means.end(), 0.0);
    for (std::size_t i = 0; i < d_labels.size(); i++)
        d_means[d_labels[i]] += matrix[i];
    for (std::size_t k = 0; k < d_means.size(); k++)
        d_means[k] /= d_orbit_sizes[k];
    fill(matrix);
}

void reynolds_operator::average(const cdouble* snapshots, std::size_t count,
                                cdouble* matrix)
{
    std::fill_n(matrix, d_labels.size(), 0.0);
    add_scatter(snapshots, d_group.size(), count, matrix);
    for (std::size_t i = 0; i < d_labels.size(); i++)
        matrix[i] /= count;
    project(matrix);
}

void reynolds_operator::expand(const cdouble* first_column, cdouble* matrix)
{
    for (int i = 0; i < d_group.size(); i++)
        d_means[d_labels[i]] = first_column[i];
    fill(matrix);
}

void reynolds_operator::fill(cdouble* matrix)
{
    for (std::size_t i = 0; i < d_labels.size(); i++)
        matrix[i] = d_means[d_labels[i]];
    conjugate(matrix, true);
}

// U A U^H, or on the way back U^H A U.
void reynolds_operator::conjugate(cdouble* matrix, bool back)
{
    const auto& u = d_group.conjugator();
    const int n = d_group.size();
    if (d_group.has_dense_conjugator()) {
        d_product.resize(u.size());
        for (int side = 0; side < 2; side++) {
            if (back)
                matrix_product(matrix, u.data(), n, n, n, d_product.data());
            else
                matrix_product(u.data(), matrix, n, n, n, d_product.data());
            std::copy(d_product.begin(), d_product.end(), matrix);
            adjoint_in_place(matrix, n);
        }
    } else if (!u.empty()) {
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++) {
                const cdouble turn = u[i] * std::conj(u[j]);
                matrix[i + j * n] *= back ? std::conj(turn) : turn;
            }
    }
}

} // namespace gr::algdiv::kernel
