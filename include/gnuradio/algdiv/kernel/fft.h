// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <memory>
#include <vector>

struct fftwf_plan_s;

namespace gr::algdiv::kernel {

/*!
 * \brief An unnormalised, out-of-place complex FFT.
 *
 * Plans come from a bounded cache shared by the process, so constructing one again is
 * cheap. One object may run on several threads at once.
 */
class ALGDIV_API fft
{
public:
    enum class direction { forward, inverse };
    //! `measure` times FFTW's candidates: slow to plan, so only for a block's fixed size.
    enum class effort { estimate, measure };

    fft() = default;
    //! `batch` transforms of `length` samples, stored one after another.
    explicit fft(int length, direction dir = direction::forward, int batch = 1,
                 effort how = effort::estimate);
    //! The same for a row-major array of the given shape.
    fft(const std::vector<int>& shape, direction dir, int batch, effort how);

    //! in and out are distinct and aligned to 16 bytes; in is left unchanged.
    void operator()(const cfloat* in, cfloat* out) const;

private:
    std::shared_ptr<fftwf_plan_s> d_plan;
};

//! The least length of the form 2^k, 3*2^k or 5*2^k that is at least `length`.
ALGDIV_API int fast_length(int length);

} // namespace gr::algdiv::kernel
