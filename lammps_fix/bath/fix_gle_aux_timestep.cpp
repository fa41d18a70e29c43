// Which scheme fix gle/aux uses at the present timestep, and what it says of that.
#include <algorithm>
#include <cmath>
#include <utility>

#include "bath/fix_gle_aux.h"
#include "model/euler_limits.h"
#include "model/text.h"
#include "update.h"

namespace LAMMPS_NS {

using gleaux::Scheme;
using gleaux::text;

// Runs before every step, so it also sees changes by fix dt/reset and "run pre no".
void FixGLEAux::follow_timestep() {
  if (scheme_is_current_ && update->dt == integrator_->timestep()) return;
  has_forces_ = gleaux::has_forces(*lmp);
  if (adds_force()) guard_reported_velocity();
  try {
    if (options_.scheme == Scheme::euler) guard_euler();
    integrator_->set_timestep(update->dt, options_.scheme ? *options_.scheme : choose_scheme());
  } catch (const gleaux::InputError& fault) {
    fail(fault.what());
  }
  scheme_is_current_ = true;
}

// In a run that began with restart format 1, no keyword meant euler, and it keeps its trajectory.
void FixGLEAux::keep_euler_as_default(bool keep) {
  euler_is_default_ = keep && !options_.scheme_is_given;
  if (euler_is_default_) options_.scheme = Scheme::euler;
}

// The choice depends on the set-up alone, never on the atoms' state,
// so that a restart makes the same one.
Scheme FixGLEAux::choose_scheme() {
  const std::vector<const gleaux::Model*> models = distinct_models();
  double bias = gleaux::euler_temperature_bias(models, update->dt);
  for (const gleaux::Model* model : models) {
    if (has_forces_) bias = std::max(bias, gleaux::euler_vibration_bias(*model, update->dt));
  }
  const bool suits = bias <= gleaux::tolerated_bias && !euler_fails_in_flow();
  const Scheme scheme = suits ? Scheme::euler : Scheme::midpoint;
  // fix dt/reset may cross the border at every step: once a run is enough to hear of that.
  if (scheme != logged_scheme_ && logged_run_ != update->firststep) {
    log(text("fix ", id, " uses integrator ", suits ? "euler" : "midpoint", " at timestep ",
             update->dt));
    logged_scheme_ = scheme;
    if (update->ntimestep > update->firststep) logged_run_ = update->firststep;
  }
  return scheme;
}

void FixGLEAux::guard_euler() {
  const std::vector<const gleaux::Model*> models = distinct_models();
  const double bias = gleaux::euler_temperature_bias(models, update->dt);
  if (std::isinf(bias)) fail(gleaux::euler_advice(models, update->dt));
  // Repeat the warning only if it got worse.
  if (bias > std::max(gleaux::tolerated_bias, 1.1 * warned_bias_)) {
    warn(gleaux::euler_advice(models, update->dt));
    warned_bias_ = bias;
  }
  if (!warned_of_flow_ && euler_fails_in_flow()) {
    warn(text(
        "with a velocity bias, Euler-Maruyama can let the flow grow without bound at timestep ",
        update->dt, ". Use 'integrator midpoint'"));
    warned_of_flow_ = true;
  }
}

// LAMMPS sees the mean of the velocities before and after the bath step.
void FixGLEAux::guard_reported_velocity() {
  for (const gleaux::Model* model : distinct_models()) {
    const double half_step = -model->drift()(0, 0) * update->dt / 2;
    if (half_step <= gleaux::tolerated_bias || std::exchange(warned_of_friction_, true)) continue;
    warn(
        text("with 'integrate no', this instantaneous friction makes the kinetic temperature and "
             "pressure read ",
             100 * half_step / (1 + half_step), "% low at timestep ", update->dt,
             ", and a barostat acts on that. Use a shorter timestep"));
  }
}

// A bias that follows the atoms hides their mean velocity, so their mean Z runs on its own.
bool FixGLEAux::euler_fails_in_flow() const {
  const std::vector<const gleaux::Model*> models = distinct_models();
  return bias_compute() != nullptr &&
         std::any_of(models.begin(), models.end(), [this](const gleaux::Model* model) {
           return update->dt >= gleaux::euler_memory_stability_limit(*model);
         });
}

std::vector<const gleaux::Model*> FixGLEAux::distinct_models() const {
  std::vector<const gleaux::Model*> models;
  for (const auto& model : integrator_->models()) {
    if (model && (models.empty() || models.back() != model.get())) models.push_back(model.get());
  }
  return models;
}

}  // namespace LAMMPS_NS
