// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/group_transform.h>
#include <gnuradio/algdiv/kernel/permutation_group.h>

#include <optional>

namespace gr::algdiv::kernel {

/*!
 * \brief The diagonal of F_G in a basis that splits the group's action into its
 * irreducible parts.
 *
 * Each orbit of indices has a basis of its own, whose powers take the places of those
 * indices. The vectors of one irreducible part share its power equally.
 */
class ALGDIV_API group_spectrum
{
public:
    explicit group_spectrum(const permutation_group& group);

    //! The spectrum of one observation. All of it is NaN if any sample is not finite.
    void operator()(const cfloat* x, float* power);

    //! x's coordinates in the basis.
    void coordinates(const cfloat* x, cfloat* out);

    //! The first column of U F_G U^H, for a group whose basis is one DFT's.
    void first_column(const float* power, cdouble* column);

private:
    //! Orbits on which the group acts alike.
    struct orbit_family {
        group_transform transform;
        std::vector<std::vector<int>> shared; //!< the parts of more than one vector
        std::vector<int> sources;             //!< each orbit in the transform's order
        std::vector<int> places;              //!< each orbit in ascending order
    };

    void find_families(const permutation_group& group);
    const cfloat* conjugated(const cfloat* x);
    void transform_orbit(orbit_family& family, std::size_t start, const cfloat* x);

    int d_size;
    aligned_vector<cfloat> d_diagonal;
    std::optional<group_transform> d_unitary;
    std::vector<orbit_family> d_families;
    bool d_direct; //!< one transform takes the whole vector as it lies
    aligned_vector<cfloat> d_conjugated, d_gathered, d_transformed;
    std::vector<float> d_power;
};

} // namespace gr::algdiv::kernel
