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

const char* name_of(Scheme scheme);

/// One bath step of a model as X <- A X + g xi. This is the definition of each scheme.
struct StepMatrices {
  Matrix step;   ///< A
  Vector noise;  ///< g
};

/// `mass` is that which the bath moves, over the particle's own.
StepMatrices step_matrices(const Model& model, Scheme scheme, double timestep, double mass = 1);

/// The same step in the cheapest accurate form.
struct StepOperator {
  Form form = Form::none;
  Vector coefficients;
};

/// Throws InputError if the timestep is not positive or the scheme is unstable at it.
StepOperator make_step_operator(const Model& model, Scheme scheme, double timestep,
                                double mass = 1);

}  // namespace gleaux
