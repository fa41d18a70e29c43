#include "bath/fix_gle_aux.h"

#include <algorithm>
#include <any>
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

std::uint32_t fingerprint_of(const gleaux::Bath& translation, const gleaux::Bath* spin) {
  gleaux::Hash fingerprint;
  for (const gleaux::Bath* bath : {&translation, spin}) {
    if (bath == nullptr) continue;
    for (const auto& model : bath->integrator.models())
      fingerprint.add(model ? model->fingerprint() : 0);
  }
  return fingerprint.folded();
}

}  // namespace

FixGLEAux::FixGLEAux(LAMMPS* lammps, int narg, char** arg) : Thermostat(lammps, narg, arg) {
  try {
    options_ = gleaux::parse_bath_options({arg + 3, arg + narg}, domain->dimension);
    translation_ = std::make_unique<gleaux::Bath>(*this, options_, options_.translation, "");
    if (options_.spin.has_any()) {
      gleaux::Rotors::require_atom_style(*lmp);
      spin_ = std::make_unique<gleaux::Bath>(*this, options_, options_.spin, "spin");
      spin_checks_.model = {spin_->integrator.models(), options_.spin.name()};
    }
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  checks_ = options_.check;
  bias_.follows_box = true;
  clock_ = gleaux::BathClock(options_.every);
  target_ = options_.target;
  time_integrate = adds_force() ? 0 : 1;
  if (!adds_force()) changes(data::x | data::v);
  std::any earlier = begin(fingerprint_of(*translation_, spin_.get()),
                           translation_->integrator.models(), options_.translation.name());
  model_check_.in_solvent = !options_.solvent.empty();
  if (earlier.has_value()) spin_checks_ = std::any_cast<SpinChecks>(std::move(earlier));
}

FixGLEAux::~FixGLEAux() { hand_over(std::move(spin_checks_)); }

int FixGLEAux::setmask() {
  using namespace FixConst;  // NOLINT(google-build-using-namespace)
  if (adds_force()) return POST_INTEGRATE | POST_NEIGHBOR | PRE_REVERSE | POST_FORCE | END_OF_STEP;
  const bool watches = model_check_.watches_forces() || spin_checks_.model.watches_forces();
  return INITIAL_INTEGRATE | FINAL_INTEGRATE | (target_.is_variable() ? END_OF_STEP : 0) |
         (lacks_an_axis() || (checks_ && watches) ? PRE_REVERSE : 0);
}

// Half of the last step's force is still to act. It goes in before any fix's setup(), in which
// rigid bodies sum their forces.
void FixGLEAux::setup_pre_reverse(int /*eflag*/, int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  if (!adds_force()) return probe_holders();
  changes(data::f);
  if (!clock_.acted()) return;
  translation_->integrator.repeat_force(gleaux::local_atoms(*lmp, *this), step_settings());
  if (!spin_) return;
  find_rotors();
  spin_->integrator.repeat_force(rotors_->bind(), spin_settings());
  rotors_->store_torques();
}

void FixGLEAux::setup(int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  if (!options_.solvent.empty()) find_solvent();
  begin_run(options_.every);
  if (spin_) {
    find_rotors();
    begin_spin_run();
  }
  ends_with_plain_kick_ = !acts_early() && gleaux::ends_with_plain_kick(*lmp, *this);
  surroundings_are_known_ = false;
  follow_timestep();
}

void FixGLEAux::detect_forces_and_constraints() {
  surroundings_are_known_ = true;
  std::array<bool, 3> zeroed = bias_.check(*this);
  if (options_.zero) zeroed.fill(*options_.zero);
  translation_->integrator.zero_net_force(gleaux::global_sum(*lmp), zeroed);
  const gleaux::Surroundings surroundings{
      gleaux::has_forces(*lmp), gleaux::is_constrained(*lmp, groupbit),
      gleaux::has_forces_after(*lmp, *this), bias_.is_active(*this), adds_force()};
  translation_->meet(surroundings);
  if (spin_) spin_->meet(spin_surroundings(surroundings));
}

void FixGLEAux::follow_timestep() {
  if (!surroundings_are_known_) detect_forces_and_constraints();
  translation_->follow_timestep(update->dt, thermometer_);
  if (spin_) spin_->follow_timestep(update->dt, spin_checks_.thermometer);
}

// The masks of the arrays of rotation differ between releases of LAMMPS.
void FixGLEAux::changes(data::Mask arrays) {
  if (!options_.solvent.empty()) arrays |= data::v;
  datamask_modify = spin_ ? data::all : arrays;
}

gleaux::StepSettings FixGLEAux::step_settings() const {
  return {force->boltz * target_.value() / force->mvv2e, 0.5 * update->dt * force->ftm2v,
          comm->nthreads, ends_with_plain_kick_ && !bias_.is_active(*this)};
}

void FixGLEAux::step() {
  if ((spin_ && !rotors_) || (!options_.solvent.empty() && solvent_lifetime_.expired())) {
    fail(
        "after a new definition of a bath with 'spin' or 'solvent', or of its solvent, the run "
        "needs 'pre yes'");
  }
  const data::Mask positions = adds_force() ? data::none : data::x;
  begin_step(spin_ ? data::all : positions);
  follow_timestep();
  if (!adds_force()) take_temperature();
  if (acts_early() && (translation_->integrator.starts_with_kick() ||
                       (spin_ && spin_->integrator.starts_with_kick()))) {
    fail(
        text("the order is wrong. Friction that stops an atom within a step needs all forces, so "
             "define fix ",
             id, " before the fix that holds its atoms, or use a shorter timestep"));
  }
  if (clock_.tick() && translation_->has_models()) {
    step_bath();
  } else if (!adds_force()) {
    coast();
  }
  if (spin_ && (clock_.acted() || !adds_force())) step_spin();
}

void FixGLEAux::coast() {
  translation_->integrator.coast(gleaux::local_atoms(*lmp, *this), step_settings());
}

void FixGLEAux::step_bath() {
  solvent_ != nullptr ? step_in_solvent() : step_in_box();
  if (!adds_force()) tally_.add_step(translation_impulses(), force->mvv2e);
}

gleaux::ImpulseSums FixGLEAux::translation_impulses() const {
  gleaux::ImpulseSums impulses = translation_->integrator.impulses();
  impulses.work += frame_.work();
  return impulses;
}

void FixGLEAux::step_in_box() {
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  const gleaux::StepSettings settings = step_settings();
  if (translation_->integrator.starts_with_kick() && bias_.is_active(*this)) {
    // The flow must be that of the velocities which the bath sees.
    const gleaux::Vector velocities(atoms.v, atoms.v + (3 * atoms.count));
    translation_->integrator.kick(atoms, settings);
    bias_.measure(*this, atoms);
    std::copy(velocities.begin(), velocities.end(), atoms.v);
  } else {
    bias_.measure(*this, atoms);
  }
  translation_->integrator.advance(atoms, settings);
}

void FixGLEAux::take_temperature() {
  if (!options_.thermometer) return;
  if (thermometer_.is_due(update->dt)) read_thermometer(translation_->causes_of_the_step());
  if (spin_) take_spin_temperature();
}

void FixGLEAux::initial_integrate(int /*vflag*/) { step(); }

void FixGLEAux::pre_reverse(int eflag, int vflag) {
  if (rotors_ && is_measuring_torques())
    spin_checks_.model.with_forces(*this, target_.value(), rotors_.get());
  Thermostat::pre_reverse(eflag, vflag);
}

void FixGLEAux::add_force(int /*vflag*/) {
  changes(data::f);
  step();
}

void FixGLEAux::final_integrate() {
  kick();
  if (spin_) kick_spin();
}

void FixGLEAux::kick() {
  translation_->integrator.kick(gleaux::local_atoms(*lmp, *this), step_settings());
}

void FixGLEAux::end_of_step() {
  if (gleaux::is_rerun(*lmp)) return;
  if (adds_force()) {
    // A compute on the device may take the velocities that stand in for rattle's.
    datamask_modify = bias_.is_active(*this) || solvent_ != nullptr ? data::v : data::none;
    rattle_.with_means(*this, [this] {
      finish_bath_step();
      take_temperature();
    });
  }
  target_.follow_variable(*this);
}

void FixGLEAux::finish_bath_step() {
  if (translation_->integrator.is_unfinished()) {
    gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
    bias_.measure(*this, atoms);
    if (solvent_ != nullptr) frame_.enter_again(atoms);
    translation_->integrator.finish(atoms, step_settings());
    if (solvent_ != nullptr) frame_.leave_again(atoms);
  }
  gleaux::ImpulseSums impulses = translation_impulses();
  if (spin_) impulses += finish_spin();
  tally_.add_force(clock_.acted() ? impulses : gleaux::ImpulseSums{}, force->mvv2e);
}

void FixGLEAux::scale_memory(double factor) {
  translation_->integrator.scale_memory(atom->nlocal, factor);
  if (rotors_) scale_spin(factor);
}

int FixGLEAux::modify_param(int narg, char** arg) {
  if (std::string(arg[0]) != "temp") return 0;
  if (narg < 2) fail("fix_modify temp needs a compute ID");
  bias_.use_compute(*this, arg[1]);
  surroundings_are_known_ = false;
  datamask_read = data::all;
  return 2;
}

double FixGLEAux::memory_usage() {
  return static_cast<double>(translation_->integrator.bytes() +
                             (spin_ ? spin_->integrator.bytes() : 0) + bias_.bytes());
}

}  // namespace LAMMPS_NS
