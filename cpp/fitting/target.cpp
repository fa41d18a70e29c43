#include "fitting/target.h"

#include <cmath>
#include <numeric>

#include "fitting/least_squares.h"
#include "model/input_error.h"

namespace gleaux {
namespace {

// A tether of this share of the residuals pins the directions that change nothing, such as the
// length of c.
constexpr double tether_share = 1e-4;

double norm(const Vector& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

// About the inverse of Euler-Maruyama's stability limit, in two terms an oscillator.
Vector stiffness(const Cascade& model) {
  const Vector& values = model.coefficients();
  Vector terms(values.size());
  for (int k = 0; k < model.size(); ++k) {
    terms[k] = k % 2 == 0 ? values[k] / 2 : values[k] / values[k - 1];
  }
  return terms;
}

double stiffness_change(const Cascade& model, int term, int parameter) {
  if (parameter >= model.size()) return 0;
  const Vector& values = model.coefficients();
  const double own = model.slopes()(parameter, term);
  if (term % 2 == 0) return own / 2;
  const double damping = values[term - 1];
  return (own - (values[term] / damping * model.slopes()(parameter, term - 1))) / damping;
}

}  // namespace

Target::Target(Vector t, Vector c, Vector weights, Vector sharpening, Vector integral)
    : lags_(std::move(t)),
      c_(std::move(c)),
      weights_(std::move(weights)),
      sharpening_(std::move(sharpening)),
      integral_(std::move(integral)) {
  for (const std::size_t size :
       {c_.size(), weights_.size(), sharpening_.size() + 1, integral_.size()}) {
    if (size != lags_.size()) throw InputError("a target needs one of each value for each lag");
  }
}

void Target::weigh(const double* curve, double* residuals) const {
  residuals[0] = weights_[0] * curve[0];
  for (std::size_t k = 1; k < c_.size(); ++k) {
    residuals[k] = weights_[k] * (curve[k] + (sharpening_[k - 1] * (curve[k] - curve[k - 1])));
  }
  residuals[c_.size()] = std::transform_reduce(integral_.begin(), integral_.end(), curve, 0.0);
}

Vector Target::weigh(const Vector& curves) const {
  if (curves.size() % c_.size() != 0) throw InputError("the curves do not fit the lags");
  const std::size_t count = curves.size() / c_.size();
  Vector weighed(count * (c_.size() + 1));
  for (std::size_t k = 0; k < count; ++k) {
    weigh(&curves[k * c_.size()], &weighed[k * (c_.size() + 1)]);
  }
  return weighed;
}

Vector Target::residuals(const Cascade& model) const {
  Vector deviations = lags_.vacf(model);
  for (std::size_t k = 0; k < c_.size(); ++k) deviations[k] -= c_[k];
  return weigh(deviations);
}

Vector Target::refine(const Cascade& start, int evaluations, double softening) const {
  const int size = start.size();
  Vector origin = start.parameters();
  std::copy(start.output().begin(), start.output().end(), origin.begin() + size);
  const double tether = tether_share * norm(residuals(start)) / std::sqrt(size);
  const double softness = std::sqrt(softening) / norm(stiffness(start));

  const auto all_residuals = [&](const Vector& parameters) {
    const Cascade model(parameters, start.limits());
    Vector rows = residuals(model);
    for (const double term : stiffness(model)) rows.push_back(softness * term);
    for (int k = 0; k < 2 * size; ++k) rows.push_back(tether * (parameters[k] - origin[k]));
    return rows;
  };
  const auto jacobian = [&](const Vector& parameters) {
    const Cascade model(parameters, start.limits());
    const Vector curves = lags_.jacobian(model);
    const std::size_t height = c_.size() + 1 + size + parameters.size();
    Vector columns(height * parameters.size());
    for (int k = 0; k < 2 * size; ++k) {
      weigh(&curves[k * c_.size()], &columns[k * height]);
      double* const penalties = &columns[(k * height) + c_.size() + 1];
      for (int term = 0; term < size; ++term) {
        penalties[term] = softness * stiffness_change(model, term, k);
      }
      penalties[size + k] = tether;
    }
    return columns;
  };
  return minimise(all_residuals, jacobian, origin, evaluations);
}

}  // namespace gleaux
