#include "model/force_step.h"

namespace gleaux {

// A step with the friction F keeps (1 - F / 2) / (1 + F / 2) of the velocity.
double step_friction(const Model& model, double bath_step) {
  const double kept = step_matrices(model, Scheme::midpoint, bath_step).step(0, 0);
  return 2 * (1 - kept) / (1 + kept);
}

ForceStep force_step(const Model& model, Scheme scheme, double timestep, int every) {
  ForceStep result;
  if (scheme == Scheme::euler) return result;
  const double bath_step = every * timestep;
  const double friction = step_friction(model, bath_step);
  if (!needs_host_forces(friction)) result.mass = 1 - (friction / (2 * every));
  const Matrix step = step_matrices(model, scheme, bath_step, result.mass).step;
  // A start that is higher by this much raises the step's mean velocity by 1.
  const double lead = 2 / (1 + step(0, 0));
  for (int row = 1; row < model.size(); ++row) result.response.push_back(lead * step(row, 0));
  if (needs_host_forces(friction)) {
    result.any_host = result.plain_host = {1, 0};
  } else {
    result.plain_host = {lead, lead * (1 - step(0, 0))};
  }
  return result;
}

}  // namespace gleaux
