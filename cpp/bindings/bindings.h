// gleaux._core unpacks arrays and calls the core. python/gleaux/_core.pyi declares it.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "model/input_error.h"
#include "model/linear_algebra.h"

namespace gleaux {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using IdArray = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

inline Vector to_vector(const Array& values) {
  return {values.data(), values.data() + values.size()};
}

inline Array to_array(const Matrix& matrix) {
  return Array({matrix.size(), matrix.size()}, matrix.values().data());
}

void bind_analysis(py::module_& module);
void bind_fitting(py::module_& module);

}  // namespace gleaux
