#include "model/step_operator.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/euler_limits.h"
#include "model/text.h"

namespace gleaux {
namespace {

// The sweeps do not pivot. They lose about as many digits as the diagonal grows in them.
constexpr double max_pivot_growth = 1e4;

double entry(const Matrix& matrix, int row, int column) {
  return column >= 0 && column < matrix.size() ? matrix(row, column) : 0;
}

struct Equation {
  Matrix drift;
  Vector noise;
};

Equation with_mass(const Model& model, double mass) {
  Equation equation{model.drift(), model.noise()};
  for (int column = 0; column < model.size(); ++column) equation.drift(0, column) /= mass;
  equation.noise[0] /= mass;
  return equation;
}

StepOperator pack(const StepMatrices& matrices, Form form) {
  const bool banded = form == Form::banded;
  const int size = matrices.step.size();
  Vector coefficients;
  for (int row = 0; row < size; ++row) {
    const int last = banded ? row + 1 : size - 1;
    for (int column = banded ? row - 1 : 0; column <= last; ++column) {
      coefficients.push_back(entry(matrices.step, row, column));
    }
    coefficients.push_back(matrices.noise[row]);
  }
  return {form, coefficients};
}

// The midpoint rule solves M Y = 2 X + sqrt(h) G xi with M = I - h T / 2; then X_new = Y - X.
// With a row's coefficients (a, b, c, g), the sweeps are
//   forward: W_k = a W_(k-1) + b X_k + g xi,    backward: Y_k = W_k + c Y_(k+1).
std::optional<StepOperator> midpoint_sweeps(const Equation& equation, double timestep) {
  const Matrix m = identity_plus(-timestep / 2, equation.drift);
  Vector coefficients;
  double backward = 0;
  for (int row = 0; row < m.size(); ++row) {
    const double below = entry(m, row, row - 1);
    const double above = entry(m, row, row + 1);
    const double fill = below * backward;
    const double pivot = m(row, row) + fill;
    const double scale = std::max({1.0, std::abs(m(row, row)), std::abs(fill)});
    if (std::abs(pivot) * max_pivot_growth < scale) return std::nullopt;
    backward = -above / pivot;
    coefficients.insert(coefficients.end(), {-below / pivot, 2 / pivot, backward,
                                             std::sqrt(timestep) * equation.noise[row] / pivot});
  }
  return StepOperator{Form::sweeps, coefficients};
}

}  // namespace

Scheme scheme_named(const std::string& name) {
  if (name == "euler") return Scheme::euler;
  if (name == "midpoint") return Scheme::midpoint;
  throw InputError(text("the integrator must be euler or midpoint, not '", name, "'"));
}

const char* name_of(Scheme scheme) { return scheme == Scheme::euler ? "euler" : "midpoint"; }

StepMatrices step_matrices(const Model& model, Scheme scheme, double timestep, double mass) {
  const Equation equation = with_mass(model, mass);
  StepMatrices matrices{identity_plus(timestep, equation.drift), equation.noise};
  if (scheme == Scheme::midpoint) {
    const Matrix solved = inverse(identity_plus(-timestep / 2, equation.drift));
    for (int row = 0; row < model.size(); ++row) {
      matrices.noise[row] = 0;
      for (int column = 0; column < model.size(); ++column) {
        matrices.step(row, column) = (2 * solved(row, column)) - (row == column ? 1 : 0);
        matrices.noise[row] += solved(row, column) * equation.noise[column];
      }
    }
  }
  for (double& noise : matrices.noise) noise *= std::sqrt(timestep);
  return matrices;
}

StepOperator make_step_operator(const Model& model, Scheme scheme, double timestep, double mass) {
  if (!std::isfinite(timestep) || timestep <= 0) {
    throw InputError(text("the timestep must be positive, not ", timestep));
  }
  if (scheme == Scheme::euler) {
    if (timestep >= euler_stability_limit(model))
      throw InputError(euler_advice({&model}, timestep));
    return pack(step_matrices(model, scheme, timestep, mass),
                model.is_tridiagonal() ? Form::banded : Form::dense);
  }
  if (model.is_tridiagonal()) {
    if (const auto sweeps = midpoint_sweeps(with_mass(model, mass), timestep)) return *sweeps;
  }
  return pack(step_matrices(model, scheme, timestep, mass), Form::dense);
}

}  // namespace gleaux
