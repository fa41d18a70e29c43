// The choice between Euler-Maruyama and the midpoint rule, where the user leaves it open.
#pragma once

#include <limits>
#include <utility>
#include <vector>

#include "model/step_operator.h"

namespace gleaux {

/// What a bath meets in a run.
struct Surroundings {
  bool forces = false;       ///< which may make the atoms vibrate at any frequency
  bool constraints = false;  ///< or rigid bodies
  bool late_forces = false;  ///< some are added after the bath's own
  bool flow = false;         ///< friction is relative to a flow that follows the atoms
  bool as_force = false;     ///< another fix integrates

  bool operator==(const Surroundings& other) const {
    return forces == other.forces && constraints == other.constraints &&
           late_forces == other.late_forces && flow == other.flow && as_force == other.as_force;
  }
};

/// The largest relative error of the temperature that Euler-Maruyama gives a motion of any one
/// frequency, up to the highest that the step resolves. Infinite if one gets no friction.
double euler_vibration_bias(const Model& model, double bath_step, bool as_force);

/// The midpoint rule turns a velocity round in a step far longer than its decay. So such a step is
/// made in parts of 1/2, 1/4, ... of it, with the last part twice: each damps the modes of its own
/// length. This is the number of halvings that gives the true VACF, or 0 if the step needs none.
int needed_halvings(const std::vector<const Model*>& models, double timestep);

/// Takes Euler-Maruyama where it is accurate. The choice depends on the set-up alone, never on the
/// atoms' state, so that a restart makes the same one.
class AutomaticScheme {
 public:
  AutomaticScheme(std::vector<const Model*> models, int every, Surroundings surroundings)
      : models_(std::move(models)), every_(every), surroundings_(surroundings) {}

  Scheme at(double timestep);

 private:
  [[nodiscard]] bool euler_suits(const Model& model, double timestep) const;

  std::vector<const Model*> models_;
  int every_;
  Surroundings surroundings_;
  // Earlier answers, since an adaptive timestep asks at every step.
  double longest_euler_ = 0;
  double shortest_midpoint_ = std::numeric_limits<double>::infinity();
};

}  // namespace gleaux
