// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/doa/columns.h"
#include "kernel/simd_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/doa/columns.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::algdiv::kernel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace {

constexpr hn::CappedTag<double, 8> d;
constexpr int lanes = hn::MaxLanes(d);
using vec = hn::Vec<decltype(d)>;

struct cvec {
    vec re, im;
};

HWY_INLINE cvec zero() { return { hn::Zero(d), hn::Zero(d) }; }
HWY_INLINE cvec splat(cdouble x)
{
    return { hn::Set(d, x.real()), hn::Set(d, x.imag()) };
}
HWY_INLINE cvec add(cvec a, cvec b)
{
    return { hn::Add(a.re, b.re), hn::Add(a.im, b.im) };
}
HWY_INLINE double total(vec v) { return hn::GetLane(hn::SumOfLanes(d, v)); }

HWY_INLINE cvec load(const columns& a, int row, int column)
{
    return { hn::LoadU(d, a.re(column) + row), hn::LoadU(d, a.im(column) + row) };
}

HWY_INLINE void store(cvec v, const columns& a, int row, int column)
{
    hn::StoreU(v.re, d, a.re(column) + row);
    hn::StoreU(v.im, d, a.im(column) + row);
}

HWY_INLINE cvec mul_add(cvec a, cvec b, cvec sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

HWY_INLINE cdouble dot(const columns& a, int i, const columns& b, int j)
{
    cvec sum = zero();
    for (int row = 0; row < a.stride; row += lanes) {
        const cvec x = load(a, row, i), y = load(b, row, j);
        sum.re = hn::Add(sum.re, hn::MulAdd(x.re, y.re, hn::Mul(x.im, y.im)));
        sum.im = hn::Add(sum.im, hn::MulSub(x.re, y.im, hn::Mul(x.im, y.re)));
    }
    return { total(sum.re), total(sum.im) };
}

HWY_INLINE double norm_of(const columns& a)
{
    cvec sum = zero();
    for (int column = 0; column < a.count; column++)
        for (int row = 0; row < a.stride; row += lanes) {
            const cvec x = load(a, row, column);
            sum = { hn::MulAdd(x.re, x.re, sum.re), hn::MulAdd(x.im, x.im, sum.im) };
        }
    return total(hn::Add(sum.re, sum.im));
}

HWY_INLINE void remove_span(const columns& basis, const columns& a, int column)
{
    for (int k = 0; k < basis.count; k++) {
        const cvec weight = splat(-dot(basis, k, a, column));
        for (int row = 0; row < a.stride; row += lanes)
            store(mul_add(load(basis, row, k), weight, load(a, row, column)), a, row,
                  column);
    }
}

// Keeping the four real products apart halves the chain of dependent additions.
template <int Width>
HWY_INLINE void multiply_some(const columns& matrix, const columns& v, const columns& out)
{
    for (int row = 0; row < matrix.stride; row += lanes) {
        cvec by_re[Width], by_im[Width];
#pragma GCC unroll 2
        for (int c = 0; c < Width; c++)
            by_re[c] = by_im[c] = zero();
        for (int k = 0; k < matrix.count; k++) {
            const cvec m = load(matrix, row, k);
#pragma GCC unroll 2
            for (int c = 0; c < Width; c++) {
                const cvec w = splat(v.at(k, c));
                by_re[c] = { hn::MulAdd(m.re, w.re, by_re[c].re),
                             hn::MulAdd(m.im, w.re, by_re[c].im) };
                by_im[c] = { hn::MulAdd(m.re, w.im, by_im[c].re),
                             hn::MulAdd(m.im, w.im, by_im[c].im) };
            }
        }
#pragma GCC unroll 2
        for (int c = 0; c < Width; c++)
            store(
                { hn::Sub(by_re[c].re, by_im[c].im), hn::Add(by_re[c].im, by_im[c].re) },
                out, row, c);
    }
}

} // namespace

void inner(const columns& a, const columns& b, cdouble* out)
{
    for (int j = 0; j < b.count; j++)
        for (int i = 0; i < a.count; i++)
            *out++ = dot(a, i, b, j);
}

void gram(const columns& a, cdouble* out)
{
    for (int j = 0; j < a.count; j++) {
        out[j + j * a.count] = norm_of(a.slice(j, 1));
        for (int i = j + 1; i < a.count; i++)
            out[j + i * a.count] = std::conj(out[i + j * a.count] = dot(a, i, a, j));
    }
}

double squared_norm(const columns& a) { return norm_of(a); }

void scale(const columns& a, double factor)
{
    for (double* x = a.re(0); x != a.re(a.count); x += lanes)
        hn::Store(hn::Mul(hn::Set(d, factor), hn::Load(d, x)), d, x);
}

void multiply(const columns& matrix, const columns& v, const columns& out)
{
    int c = 0;
    for (; c + 2 <= v.count; c += 2)
        multiply_some<2>(matrix, v.slice(c, 2), out.slice(c, 2));
    if (c < v.count)
        multiply_some<1>(matrix, v.slice(c, 1), out.slice(c, 1));
}

void project_out(const columns& basis, const columns& a)
{
    for (int column = 0; column < a.count; column++)
        remove_span(basis, a, column);
}

void orthonormalize(const columns& z, double shift, const columns& v, double* lengths)
{
    for (int c = 0; c < v.count; c++) {
        double* x = v.re(c);
        for (int i = 0; i < 2 * v.stride; i += lanes)
            hn::Store(hn::NegMulAdd(hn::Set(d, shift), hn::Load(d, x + i),
                                    hn::Load(d, z.re(c) + i)),
                      d, x + i);
        const double before = norm_of(v.slice(c, 1));
        double after = before;
        // A second pass mends the rounding of a first that cancelled nearly all.
        for (int pass = 0; c > 0 && pass < 2 && (!pass || after < 1e-8 * before);
             pass++) {
            remove_span(v.slice(0, c), v, c);
            after = norm_of(v.slice(c, 1));
        }
        const double length = after > 1e-26 * before ? std::sqrt(after) : 0;
        HWY_NAMESPACE::scale(v.slice(c, 1), length > 0 ? 1 / length : 0);
        if (lengths)
            lengths[c] = length;
    }
}

void plane_wave(const columns& geometry, const double (*vectors)[3], int count,
                const columns& wave, int step)
{
    for (int row = 0; row < wave.stride; row += lanes) {
        const cvec xy = load(geometry, row, 0), z_present = load(geometry, row, 1);
        cvec value = zero();
        for (int k = 0; k <= count; k++) {
            const double* u = vectors[k];
            vec along = hn::Mul(xy.re, hn::Set(d, u[0]));
            along = hn::MulAdd(xy.im, hn::Set(d, u[1]), along);
            along = hn::MulAdd(z_present.re, hn::Set(d, u[2]), along);
            if (k == 0) {
                value = { hn::Mul(z_present.im, hn::Cos(d, along)), hn::Sin(d, along) };
                store(value, wave, row, 0);
            } else {
                store({ hn::Neg(hn::Mul(along, value.im)), hn::Mul(along, value.re) },
                      wave, row, k * step);
            }
        }
    }
}

void add_shifted_products(const columns& y, int length, const columns& diagonals)
{
    // Down a diagonal one product leaves and one enters, so only its top is a whole sum.
    const int size = diagonals.count, runs = length - size + 1;
    for (int i = 0; i < size; i += lanes) {
        cvec even = zero(), odd = zero();
        for (int n = 0; n < runs; n++) {
            const cvec next =
                mul_add(load(y, i + n, 0), splat(std::conj(y.at(n, 0))), even);
            even = odd;
            odd = next;
        }
        cvec value = add(even, odd);
        for (int j = 0; i + j < size; j++) {
            store(add(load(diagonals, i, j), value), diagonals, i, j);
            const cvec leaving =
                mul_add(load(y, i + j, 0), splat(-std::conj(y.at(j, 0))), zero());
            value = add(value, mul_add(load(y, i + j + runs, 0),
                                       splat(std::conj(y.at(j + runs, 0))), leaving));
        }
    }
}

} // namespace gr::algdiv::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::algdiv::kernel {

HWY_EXPORT(inner);
HWY_EXPORT(gram);
HWY_EXPORT(squared_norm);
HWY_EXPORT(scale);
HWY_EXPORT(multiply);
HWY_EXPORT(project_out);
HWY_EXPORT(orthonormalize);
HWY_EXPORT(plane_wave);
HWY_EXPORT(add_shifted_products);

columns column_store::copy_of(const columns& source)
{
    const columns copy = take(source.count);
    std::copy(source.re(0), source.re(source.count), copy.data);
    return copy;
}

columns column_store::copy_of(const cdouble* source, int count)
{
    const columns copy = take(count);
    for (int column = 0; column < count; column++)
        for (int row = 0; row < d_rows; row++)
            copy.set(row, column, *source++);
    return copy;
}

void scale(const columns& a, double factor) { HWY_DYNAMIC_DISPATCH(scale)(a, factor); }

void inner(const columns& a, const columns& b, cdouble* out)
{
    HWY_DYNAMIC_DISPATCH(inner)(a, b, out);
}

void gram(const columns& a, cdouble* out) { HWY_DYNAMIC_DISPATCH(gram)(a, out); }

double squared_norm(const columns& a) { return HWY_DYNAMIC_DISPATCH(squared_norm)(a); }

void multiply(const columns& matrix, const columns& v, const columns& out)
{
    HWY_DYNAMIC_DISPATCH(multiply)(matrix, v, out);
}

void project_out(const columns& basis, const columns& a)
{
    HWY_DYNAMIC_DISPATCH(project_out)(basis, a);
}

void orthonormalize(const columns& z, double shift, const columns& v, double* lengths)
{
    HWY_DYNAMIC_DISPATCH(orthonormalize)(z, shift, v, lengths);
}

void plane_wave(const columns& geometry, const double (*vectors)[3], int count,
                const columns& wave, int step)
{
    HWY_DYNAMIC_DISPATCH(plane_wave)(geometry, vectors, count, wave, step);
}

void add_shifted_products(const columns& y, int length, const columns& diagonals)
{
    HWY_DYNAMIC_DISPATCH(add_shifted_products)(y, length, diagonals);
}

} // namespace gr::algdiv::kernel
#endif
