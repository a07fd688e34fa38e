// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/fft.h>

#include <vector>

namespace gr::algdiv::kernel {

/*!
 * \brief The change to a group's basis, in single precision.
 *
 * Each direction, multiplied by sqrt(power_scale()), is unitary. `in` and `out` are
 * distinct and aligned to 16 bytes. It holds scratch space: give each thread a copy.
 */
class ALGDIV_API group_transform
{
public:
    //! The trivial group's.
    static group_transform identity(int size);
    //! A product of cyclic groups': the DFT of a row-major array. When every factor is
    //! 2 it is the Walsh transform, in Hadamard's order.
    static group_transform dft(const std::vector<int>& factors);
    //! The DCT-II: the dihedral group's, acting on the evenly extended vector.
    static group_transform dct(int size);
    //! Any other: `vectors` holds an orthonormal basis, one vector after another.
    static group_transform dense(int size, const std::vector<cdouble>& vectors);

    int size() const { return d_size; }
    float power_scale() const { return d_power_scale; }

    void forward(const cfloat* in, cfloat* out);
    void inverse(const cfloat* in, cfloat* out);

private:
    enum class kind { identity, dft, walsh, dct, dense };
    group_transform(kind which, int size, double power_scale);

    void forward_dct(const cfloat* in, cfloat* out);
    void inverse_dct(const cfloat* in, cfloat* out);

    kind d_kind;
    int d_size;
    float d_power_scale;
    fft d_forward, d_inverse;
    aligned_vector<cfloat> d_table; //!< the DCT's twiddles, or the dense basis
    aligned_vector<cfloat> d_time, d_frequency;
};

} // namespace gr::algdiv::kernel
