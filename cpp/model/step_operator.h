#pragma once

#include <cstdint>
#include <string>

#include "model/form.h"
#include "model/model.h"

namespace gleaux {

enum class Scheme : std::uint8_t {
  euler,     ///< X <- (I + h T) X + sqrt(h) G xi
  midpoint,  ///< (I - h T / 2) X_new = (I + h T / 2) X + sqrt(h) G xi
};

/// Throws InputError for an unknown name.
Scheme scheme_named(const std::string& name);

/// One bath step of a model as X <- A X + g xi. This is the definition of each scheme.
struct StepMatrices {
  Matrix step;   ///< A
  Vector noise;  ///< g
};

StepMatrices step_matrices(const Model& model, Scheme scheme, double timestep);

/// The same step in the cheapest accurate form.
struct StepOperator {
  Form form = Form::none;
  Vector coefficients;
};

/// Throws InputError if the timestep is not positive or the scheme is unstable at it.
StepOperator make_step_operator(const Model& model, Scheme scheme, double timestep);

}  // namespace gleaux
