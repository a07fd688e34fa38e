// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/types.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

//! A C-ordered numpy array of T, converted on the way in if it is not one already.
template <typename T>
using ndarray = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! For any call that may compute for long or wait for a running block's lock.
using release_gil = py::call_guard<py::gil_scoped_release>;

//! A file adds its classes and functions by defining one static `binder`.
struct binder {
    //! `blocks` is the extension module itself, `kernel` its submodule.
    using function = void (*)(py::module_& blocks, py::module_& kernel);
    explicit binder(function bind);
};
