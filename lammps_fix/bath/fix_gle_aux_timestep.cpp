// Which scheme fix gle/aux uses at the present timestep, and what it says of that.
#include <algorithm>
#include <cmath>
#include <utility>

#include "bath/fix_gle_aux.h"
#include "model/euler_limits.h"
#include "model/text.h"
#include "model/vacf_limits.h"
#include "update.h"

namespace LAMMPS_NS {

using gleaux::Scheme;
using gleaux::text;

// A warning is repeated only if its cause has grown by this factor, as it may under fix dt/reset.
constexpr double noticeably_worse = 1.1;
// A barostat feels the mean over a cycle of `every`, but thermo lines can fall on bath steps.
constexpr double tolerated_in_one_step = 0.05;

// Runs before every step, so it also sees changes by fix dt/reset and "run pre no".
void FixGLEAux::follow_timestep() {
  if (scheme_is_current_ && update->dt == integrator_->timestep()) return;
  has_forces_ = gleaux::has_forces(*lmp);
  try {
    if (options_.scheme == Scheme::euler) guard_euler();
    const Scheme scheme = options_.scheme ? *options_.scheme : choose_scheme();
    integrator_->set_timestep(update->dt, scheme, options_.every);
    if (options_.every > 1) guard_vacf(scheme);
    if (adds_force()) guard_reported_velocity();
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
  const bool suits = euler_suits();
  const Scheme scheme = suits ? Scheme::euler : Scheme::midpoint;
  // fix dt/reset may cross the border at every step: once a run is enough to hear of that.
  if (scheme != logged_scheme_ && logged_run_ != update->firststep) {
    log(text("fix ", id, " uses integrator ", suits ? "euler" : "midpoint", " at ",
             bath_step_name()));
    logged_scheme_ = scheme;
    if (update->ntimestep > update->firststep) logged_run_ = update->firststep;
  }
  return scheme;
}

bool FixGLEAux::euler_suits() const {
  const std::vector<const gleaux::Model*> models = distinct_models();
  double bias = gleaux::euler_temperature_bias(models, bath_step());
  for (const gleaux::Model* model : models) {
    if (has_forces_) bias = std::max(bias, gleaux::euler_vibration_bias(*model, bath_step()));
  }
  if (bias > gleaux::tolerated_bias || euler_fails_in_flow()) return false;
  // A K that suits midpoint must not earn a warning through this choice.
  return options_.every == 1 || vacf_error(Scheme::euler) <= gleaux::tolerated_vacf_error;
}

void FixGLEAux::guard_euler() {
  const std::vector<const gleaux::Model*> models = distinct_models();
  const double bias = gleaux::euler_temperature_bias(models, bath_step());
  if (std::isinf(bias)) fail(gleaux::euler_advice(models, update->dt, options_.every));
  if (bias > std::max(gleaux::tolerated_bias, noticeably_worse * warned_bias_)) {
    warn(gleaux::euler_advice(models, update->dt, options_.every));
    warned_bias_ = bias;
  }
  if (!warned_of_flow_ && euler_fails_in_flow()) {
    warn(text("with a velocity bias, Euler-Maruyama can let the flow grow without bound at ",
              bath_step_name(), ". Use 'integrator midpoint'"));
    warned_of_flow_ = true;
  }
}

void FixGLEAux::guard_vacf(Scheme scheme) {
  if (bath_step() <= judged_bath_step_) return;
  judged_bath_step_ = bath_step();
  const double error = vacf_error(scheme);
  if (error <= gleaux::tolerated_vacf_error) return;
  judged_bath_step_ *= noticeably_worse;
  int every = options_.every;
  double timestep = update->dt;
  for (const gleaux::Model* model : distinct_models()) {
    every = std::min(every, gleaux::largest_every(*model, scheme, update->dt));
    if (every == 0) timestep = std::min(timestep, gleaux::largest_timestep(*model, scheme));
  }
  const std::string remedy = every > 0 ? text("'every ", every, "' or less")
                                       : text("'every 1' and timestep ", timestep, " or less");
  warn(text(bath_step_name(), " moves the VACF by ", 100 * error, "% of C(0). Use ", remedy,
            " to stay within 1%"));
}

// In a step where the bath acts, LAMMPS sees the mean of the velocities before and after. Its
// variance is low by half of what the VACF loses in that step.
void FixGLEAux::guard_reported_velocity() {
  const double tolerated = std::min(options_.every * gleaux::tolerated_bias, tolerated_in_one_step);
  for (const gleaux::Model* model : distinct_models()) {
    const double kept = gleaux::step_matrices(*model, Scheme::midpoint, bath_step()).step(0, 0);
    const double deficit = (1 - kept) / 2;
    if (deficit <= tolerated || std::exchange(warned_of_reading_, true)) continue;
    const double percent = 100 * deficit;
    const std::string extent = options_.every == 1 ? text("at timestep ", update->dt)
                                                   : text("in the steps where the bath acts, so ",
                                                          percent / options_.every, "% on average");
    warn(text("with 'integrate no', the kinetic temperature and pressure read ", percent, "% low ",
              extent, ", and a barostat acts on that. Use a ",
              options_.every == 1 ? "shorter timestep" : "smaller 'every'"));
  }
}

// A bias that follows the atoms hides their mean velocity, so their mean Z runs on its own.
bool FixGLEAux::euler_fails_in_flow() const {
  const std::vector<const gleaux::Model*> models = distinct_models();
  return bias_compute() != nullptr &&
         std::any_of(models.begin(), models.end(), [this](const gleaux::Model* model) {
           return bath_step() >= gleaux::euler_memory_stability_limit(*model);
         });
}

double FixGLEAux::vacf_error(Scheme scheme) const {
  double largest = 0;
  for (const gleaux::Model* model : distinct_models()) {
    largest = std::max(largest, gleaux::vacf_error(*model, scheme, update->dt, options_.every));
  }
  return largest;
}

double FixGLEAux::bath_step() const { return options_.every * update->dt; }

std::string FixGLEAux::bath_step_name() const {
  return gleaux::bath_step_name(update->dt, options_.every);
}

std::vector<const gleaux::Model*> FixGLEAux::distinct_models() const {
  std::vector<const gleaux::Model*> models;
  for (const auto& model : integrator_->models()) {
    if (model && (models.empty() || models.back() != model.get())) models.push_back(model.get());
  }
  return models;
}

}  // namespace LAMMPS_NS
