#include "bath/fix_gle_aux.h"

#include <algorithm>
#include <map>
#include <utility>

#include "atom.h"
#include "comm.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "force.h"
#include "model/hash.h"
#include "model/text.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

namespace data = gleaux::data;
using gleaux::InputError;
using gleaux::text;

// Axes with the same file share its model.
gleaux::AxisModels load_models(LAMMPS& lammps, const gleaux::BathOptions& options) {
  std::map<std::string, std::shared_ptr<const gleaux::Model>> by_file;
  const auto load = [&](const std::string& file) {
    auto& model = by_file[file];
    if (!model)
      model = std::make_shared<const gleaux::Model>(gleaux::read_host_model(lammps, file));
    return model;
  };
  load(options.model_file);  // checked even if every axis has another
  gleaux::AxisModels models;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!options.axis_files[axis].empty()) models[axis] = load(options.axis_files[axis]);
  }
  return models;
}

std::uint32_t fingerprint_of(const gleaux::AxisModels& models) {
  gleaux::Hash fingerprint;
  for (const auto& model : models) fingerprint.add(model ? model->fingerprint() : 0);
  return fingerprint.folded();
}

// What the choice of scheme adds to the causes that any thermostat has.
std::string causes_of_the_step(gleaux::Scheme scheme, int every) {
  std::string causes;
  if (every > 1) {
    causes += text("a resonance of 'every ", every,
                   "' with a vibration, if a bath step is near a multiple of half its period; ");
  }
  if (scheme == gleaux::Scheme::euler) causes += "Euler-Maruyama, so try 'integrator midpoint'; ";
  return causes;
}

}  // namespace

FixGLEAux::FixGLEAux(LAMMPS* lammps, int narg, char** arg) : Thermostat(lammps, narg, arg) {
  try {
    options_ = gleaux::parse_bath_options({arg + 3, arg + narg}, domain->dimension);
    const gleaux::AxisModels models = load_models(*lmp, options_);
    integrator_ = std::make_unique<gleaux::Integrator>(models, options_.action,
                                                       gleaux::NoiseKey{options_.seed},
                                                       gleaux::instruction_set_of_rank(*lmp));
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  checks_ = options_.check;
  bias_.follows_box = true;
  scheme_ = std::make_unique<gleaux::SchemeChoice>(*this, options_, integrator_->models());
  clock_ = gleaux::BathClock(options_.every);
  target_ = options_.target;
  time_integrate = adds_force() ? 0 : 1;
  if (!adds_force()) datamask_modify = data::x | data::v;
  begin(fingerprint_of(integrator_->models()), integrator_->models(), options_.model_file);
}

FixGLEAux::~FixGLEAux() { hand_over(); }

int FixGLEAux::setmask() {
  using namespace FixConst;  // NOLINT(google-build-using-namespace)
  if (adds_force()) return POST_INTEGRATE | POST_NEIGHBOR | PRE_REVERSE | POST_FORCE | END_OF_STEP;
  return INITIAL_INTEGRATE | FINAL_INTEGRATE | (target_.is_variable() ? END_OF_STEP : 0) |
         (lacks_an_axis() || (checks_ && model_check_.watches_forces()) ? PRE_REVERSE : 0);
}

// Half of the last step's force is still to act. It goes in before any fix's setup(), in which
// rigid bodies sum their forces.
void FixGLEAux::setup_pre_reverse(int /*eflag*/, int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  if (!adds_force()) return probe_holders();
  datamask_modify = data::f;
  if (clock_.acted()) integrator_->repeat_force(gleaux::local_atoms(*lmp, *this), step_settings());
}

void FixGLEAux::setup(int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  begin_run(options_.every);
  ends_with_plain_kick_ = !acts_early() && gleaux::ends_with_plain_kick(*lmp, *this);
  surroundings_are_known_ = false;
  follow_timestep();
}

void FixGLEAux::detect_forces_and_constraints() {
  surroundings_are_known_ = true;
  std::array<bool, 3> zeroed = bias_.check(*this);
  if (options_.zero) zeroed.fill(*options_.zero);
  integrator_->zero_net_force(gleaux::global_sum(*lmp), zeroed);
  const bool forces = gleaux::has_forces(*lmp);
  const bool constraints = gleaux::is_constrained(*lmp, groupbit);
  if (!scheme_->set_surroundings({forces, constraints, gleaux::has_forces_after(*lmp, *this),
                                  bias_.is_active(*this), adds_force()}))
    return;
  scheme_is_current_ = false;
  measuring_ = {axes(), options_.every, forces, {}};
  for (const gleaux::Model* model : scheme_->models()) measuring_.allowance.include(*model, forces);
}

// Runs before every step, so it also sees changes by fix dt/reset and "run pre no".
void FixGLEAux::follow_timestep() {
  if (!surroundings_are_known_) detect_forces_and_constraints();
  if (scheme_is_current_ && update->dt == integrator_->timestep()) return;
  scheme_is_current_ = false;
  try {
    const gleaux::Scheme scheme = scheme_->choose(update->dt);
    integrator_->set_timestep(update->dt, scheme, options_.every, scheme_->halvings());
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  measuring_.allowance.bias = scheme_->known_bias();
  thermometer_.configure(measuring_);
  scheme_is_current_ = true;
}

gleaux::StepSettings FixGLEAux::step_settings() const {
  return {force->boltz * target_.value() / force->mvv2e, 0.5 * update->dt * force->ftm2v,
          comm->nthreads, ends_with_plain_kick_ && !bias_.is_active(*this)};
}

void FixGLEAux::step() {
  begin_step(adds_force() ? data::none : data::x);
  follow_timestep();
  if (!adds_force()) take_temperature();
  if (acts_early() && integrator_->starts_with_kick()) {
    fail(
        text("the order is wrong. Friction that stops an atom within a step needs all forces, so "
             "define fix ",
             id, " before the fix that holds its atoms, or use a shorter timestep"));
  }
  if (clock_.tick()) {
    step_bath();
  } else if (!adds_force()) {
    coast();
  }
}

void FixGLEAux::coast() { integrator_->coast(gleaux::local_atoms(*lmp, *this), step_settings()); }

void FixGLEAux::step_bath() {
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  const gleaux::StepSettings settings = step_settings();
  if (integrator_->starts_with_kick() && bias_.is_active(*this)) {
    // The flow must be that of the velocities which the bath sees.
    const gleaux::Vector velocities(atoms.v, atoms.v + (3 * atoms.count));
    integrator_->kick(atoms, settings);
    bias_.measure(*this, atoms);
    std::copy(velocities.begin(), velocities.end(), atoms.v);
  } else {
    bias_.measure(*this, atoms);
  }
  integrator_->advance(atoms, settings);
  if (!adds_force()) tally_.add_step(integrator_->impulses(), force->mvv2e);
}

void FixGLEAux::take_temperature() {
  if (!options_.thermometer || !thermometer_.is_due(update->dt)) return;
  read_thermometer(causes_of_the_step(scheme_->scheme(), options_.every));
}

void FixGLEAux::initial_integrate(int /*vflag*/) { step(); }

void FixGLEAux::add_force(int /*vflag*/) {
  datamask_modify = data::f;
  step();
}

void FixGLEAux::final_integrate() { kick(); }

void FixGLEAux::kick() { integrator_->kick(gleaux::local_atoms(*lmp, *this), step_settings()); }

void FixGLEAux::end_of_step() {
  if (gleaux::is_rerun(*lmp)) return;
  if (adds_force()) {
    // A compute on the device may take the velocities that stand in for rattle's.
    datamask_modify = bias_.is_active(*this) ? data::v : data::none;
    rattle_.with_means(*this, [this] {
      finish_bath_step();
      take_temperature();
    });
  }
  target_.follow_variable(*this);
}

void FixGLEAux::finish_bath_step() {
  if (integrator_->is_unfinished()) {
    gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
    bias_.measure(*this, atoms);
    integrator_->finish(atoms, step_settings());
  }
  tally_.add_force(clock_.acted() ? integrator_->impulses() : gleaux::ImpulseSums{}, force->mvv2e);
}

void FixGLEAux::scale_memory(double factor) { integrator_->scale_memory(atom->nlocal, factor); }

int FixGLEAux::modify_param(int narg, char** arg) {
  if (std::string(arg[0]) != "temp") return 0;
  if (narg < 2) fail("fix_modify temp needs a compute ID");
  bias_.use_compute(*this, arg[1]);
  surroundings_are_known_ = false;
  datamask_read = data::all;
  return 2;
}

double FixGLEAux::memory_usage() {
  return static_cast<double>(integrator_->bytes() + bias_.bytes());
}

}  // namespace LAMMPS_NS
