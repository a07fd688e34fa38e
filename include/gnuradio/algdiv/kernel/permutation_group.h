// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <cstdint>
#include <vector>

namespace gr::algdiv::kernel {

using permutation = std::vector<int32_t>;

//! Most rows of any matrix that a group averages.
constexpr int max_matrix_size = 4096;

/*!
 * \brief The group { U^H P U }, where P runs over the permutations that some generators
 * produce and U is a fixed unitary. Its elements are never listed.
 */
class ALGDIV_API permutation_group
{
public:
    /*!
     * \param size       the length of the vectors that it acts on
     * \param generators none for the trivial group
     * \param factors    if given, the group is instead the shifts of a row-major array
     *                   of this shape: a product of cyclic groups
     * \param conjugator empty, or U's diagonal, or all of U, column-major
     */
    explicit permutation_group(int size, std::vector<permutation> generators = {},
                               std::vector<int> factors = {},
                               std::vector<cdouble> conjugator = {});

    int size() const { return d_size; }
    const std::vector<permutation>& generators() const { return d_generators; }
    const std::vector<int>& factors() const { return d_factors; }
    const std::vector<cdouble>& conjugator() const { return d_conjugator; }
    bool has_dense_conjugator() const
    {
        return d_conjugator.size() > std::size_t(d_size);
    }

private:
    int d_size;
    std::vector<permutation> d_generators;
    std::vector<int> d_factors;
    std::vector<cdouble> d_conjugator;
};

/*!
 * \brief Averages matrices over a group, in double precision.
 *
 * The mean of P A P^H over all elements is A's mean over each orbit of index pairs, and
 * the generators suffice to find those. Matrices are square and column-major.
 */
class ALGDIV_API reynolds_operator
{
public:
    explicit reynolds_operator(permutation_group group);

    //! Each entry's orbit, counted from 0.
    const std::vector<int32_t>& pair_orbits() const { return d_labels; }
    int commutant_dimension() const { return d_orbit_sizes.size(); }

    //! Replaces `matrix` by the mean of g matrix g^H.
    void project(cdouble* matrix);
    //! F_G of `count` snapshots, which lie one after another.
    void average(const cdouble* snapshots, std::size_t count, cdouble* matrix);
    //! U^H A U, for the A that the permutations fix and whose first column is given.
    //! The group must be transitive.
    void expand(const cdouble* first_column, cdouble* matrix);

private:
    void conjugate(cdouble* matrix, bool back);
    void fill(cdouble* matrix);

    permutation_group d_group;
    std::vector<int32_t> d_labels;
    std::vector<int32_t> d_orbit_sizes;
    std::vector<cdouble> d_means;
    std::vector<cdouble> d_product;
};

} // namespace gr::algdiv::kernel
