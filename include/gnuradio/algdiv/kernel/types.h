// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <new>
#include <vector>

namespace gr::algdiv::kernel {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

constexpr double pi = 3.14159265358979323846;

//! Most channels that any block or function accepts.
constexpr int max_channels = 1024;
//! Longest vector, window or pulse, in samples, that any block or function accepts.
constexpr int max_length = 1 << 20;

//! Aligns to a cache line, which suits FFTW and every SIMD width.
template <typename T>
struct aligned_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{ 64 };

    aligned_allocator() = default;
    template <typename U>
    aligned_allocator(const aligned_allocator<U>&)
    {
    }
    T* allocate(std::size_t n)
    {
        return static_cast<T*>(::operator new(n * sizeof(T), alignment));
    }
    void deallocate(T* p, std::size_t) { ::operator delete(p, alignment); }
    bool operator==(const aligned_allocator&) const { return true; }
    bool operator!=(const aligned_allocator&) const { return false; }
};

template <typename T>
using aligned_vector = std::vector<T, aligned_allocator<T>>;

} // namespace gr::algdiv::kernel
