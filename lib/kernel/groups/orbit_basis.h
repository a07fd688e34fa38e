// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/group_transform.h>
#include <gnuradio/algdiv/kernel/permutation_group.h>

namespace gr::algdiv::kernel {

//! A basis that splits a transitive group's action into irreducible parts.
struct orbit_basis {
    group_transform transform;
    permutation order;                    //!< the indices as the transform takes them
    std::vector<std::vector<int>> shared; //!< the parts of more than one vector
};

//! Whether the generators hold the cyclic shift and otherwise only maps i -> a i + b,
//! as the dihedral and affine groups' do. The basis is then the DFT's.
bool has_fast_basis(int size, const std::vector<permutation>& generators);

//! `generators` act transitively on `size` indices.
orbit_basis find_orbit_basis(int size, const std::vector<permutation>& generators);

} // namespace gr::algdiv::kernel
