#include "model/euler_limits.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/text.h"
#include "model/two_digit_limit.h"

namespace gleaux {

namespace {

double stability_limit(const LyapunovSolver& system) {
  double limit = std::numeric_limits<double>::infinity();
  for (const auto& value : system.eigenvalues()) {
    // |1 + h value| < 1
    limit = std::min(limit, -2 * (value.real() / std::abs(value)) / std::abs(value));
  }
  return limit;
}

}  // namespace

double euler_stability_limit(const Model& model) { return stability_limit(model.lyapunov()); }

double euler_memory_stability_limit(const Model& model) {
  if (model.size() == 1) return std::numeric_limits<double>::infinity();
  return stability_limit({without_first(model.drift()), Vector(model.size() - 1)});
}

double euler_temperature_bias(const Model& model, double timestep) {
  if (timestep >= euler_stability_limit(model)) return std::numeric_limits<double>::infinity();
  return (model.lyapunov().covariance(timestep)(0, 0) / model.covariance()(0, 0)) - 1;
}

double euler_safe_timestep(const Model& model, double bias) {
  return two_digit_limit(euler_stability_limit(model), [&](double timestep) {
    return euler_temperature_bias(model, timestep) <= bias;
  });
}

double euler_temperature_bias(const std::vector<const Model*>& models, double timestep) {
  double bias = 0;
  for (const Model* model : models) bias = std::max(bias, euler_temperature_bias(*model, timestep));
  return bias;
}

std::string bath_step_name(double timestep, int every) {
  if (every == 1) return text("timestep ", timestep);
  return text("a bath step of ", every, " times timestep ", timestep);
}

std::string euler_advice(const std::vector<const Model*>& models, double timestep, int every) {
  const double bias = euler_temperature_bias(models, every * timestep);
  if (bias <= tolerated_bias) return "";
  double limit = std::numeric_limits<double>::infinity();
  double safe = limit;
  for (const Model* model : models) {
    limit = std::min(limit, euler_stability_limit(*model));
    safe = std::min(safe, euler_safe_timestep(*model));
  }
  const std::string step = bath_step_name(timestep, every);
  const std::string fault = std::isinf(bias)
                                ? text("is unstable at ", step, " (its limit is ", limit, ")")
                                : text("has a temperature bias of +", 100 * bias, "% at ", step);
  return text("Euler-Maruyama ", fault, ". Use ", every == 1 ? "timestep " : "a bath step of ",
              safe, " or less to stay within 1%, or 'integrator midpoint'");
}

}  // namespace gleaux
