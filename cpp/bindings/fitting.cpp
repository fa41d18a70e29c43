// The inner loop of a fit, for Python.
#include "bindings/bindings.h"
#include "fitting/friction.h"
#include "fitting/least_squares.h"
#include "fitting/target.h"

namespace gleaux {
namespace {

using ComplexArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;

// Returns curves that stand one after another as the rows of an array.
Array to_rows(const Vector& values, std::size_t length) {
  return Array({length == 0 ? 0 : values.size() / length, length}, values.data());
}

// A row for each s.
ComplexArray friction(const Cascade& chain, double direct, const ComplexArray& s,
                      bool derivatives) {
  std::vector<Complex> values;
  for (py::ssize_t k = 0; k < s.size(); ++k) {
    append_friction(chain, direct, s.data()[k], derivatives, values);
  }
  return ComplexArray({s.size(), py::ssize_t{derivatives ? (2 * chain.size()) + 2 : 1}},
                      values.data());
}

// `function` takes and returns arrays. A matrix is returned by columns.
VectorFunction on_vectors(const py::function& function) {
  return [&function](const Vector& parameters) {
    const Array argument(static_cast<py::ssize_t>(parameters.size()), parameters.data());
    return to_vector(function(argument).attr("T").cast<Array>());
  };
}

}  // namespace

void bind_fitting(py::module_& module) {
  py::class_<Cascade>(module, "Cascade")
      .def(py::init([](const Array& parameters, Vector slowest, Vector fastest, bool zero_slope) {
        return Cascade(to_vector(parameters), {std::move(slowest), std::move(fastest), zero_slope});
      }))
      .def_property_readonly("coefficients", &Cascade::coefficients)
      .def_property_readonly("slopes",
                             [](const Cascade& model) { return to_array(model.slopes()); })
      .def_property_readonly("noise", &Cascade::noise)
      .def_property_readonly("output", &Cascade::output)
      .def_property_readonly("modes",
                             [](const Cascade& model) {
                               std::vector<std::pair<Complex, Complex>> modes;
                               for (const Mode& mode : model.modes())
                                 modes.emplace_back(mode.rate, mode.weight);
                               return modes;
                             })
      .def("friction", &friction)
      .def("vacf", [](const Cascade& model, const Array& t) {
        return Array(t.size(), Lags(to_vector(t)).vacf(model).data());
      });
  py::class_<Target>(module, "Target")
      .def(py::init([](const Array& t, const Array& c, const Array& weights,
                       const Array& sharpening, const Array& integral) {
        return Target(to_vector(t), to_vector(c), to_vector(weights), to_vector(sharpening),
                      to_vector(integral));
      }))
      .def("waves",
           [](const Target& target, const std::vector<Complex>& rates) {
             return to_rows(target.lags().waves(rates), target.lags().size());
           })
      .def("jacobian",
           [](const Target& target, const Cascade& model) {
             return to_rows(target.lags().jacobian(model), target.lags().size());
           })
      .def("weigh",
           [](const Target& target, const Array& curves) {
             return to_rows(target.weigh(to_vector(curves)), target.lags().size() + 1);
           })
      .def("residuals",
           [](const Target& target, const Cascade& model) {
             return to_rows(target.residuals(model), target.lags().size() + 1);
           })
      .def("refine", &Target::refine);
  module.def("minimise", [](const py::function& residuals, const py::function& jacobian,
                            const Array& origin, int evaluations) {
    return minimise(on_vectors(residuals), on_vectors(jacobian), to_vector(origin), evaluations);
  });
}

}  // namespace gleaux
