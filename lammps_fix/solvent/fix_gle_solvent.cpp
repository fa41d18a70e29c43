#include "solvent/fix_gle_solvent.h"

#include "atom.h"
#include "comm.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "force.h"
#include "model/text.h"
#include "solvent/cycle.h"
#include "solvent/transfer.h"
#include "update.h"

namespace LAMMPS_NS {

namespace solvent = gleaux::solvent;

FixGLESolvent::FixGLESolvent(LAMMPS* lammps, int narg, char** arg)
    : Thermostat(lammps, narg, arg), drags_(solvent::make_drags()) {
  try {
    options_ = gleaux::parse_solvent_options({arg + 3, arg + narg});
    kernel_ = gleaux::instruction_set_of_rank(*lmp).kernel;
  } catch (const gleaux::InputError& fault) {
    fail(fault.what());
  }
  if (igroup != 0) {
    fail(gleaux::text("the group must be all. The keyword 'solvent ", id,
                      "' of fix gle/aux chooses the atoms"));
  }
  checks_ = options_.check;
  target_ = options_.target;
  key_.seed = options_.seed;
  // The baths count all the energy that the atoms give.
  ecouple_flag = extscalar = extvector = 0;
  vector_flag = 1;
  size_vector = 3;
  begin(0, {}, "");
}

FixGLESolvent::~FixGLESolvent() { hand_over(); }

// After the baths that integrate, and before those that add a force, in any order of definition.
int FixGLESolvent::setmask() {
  return FixConst::POST_INTEGRATE | (target_.is_variable() ? FixConst::END_OF_STEP : 0);
}

void FixGLESolvent::setup(int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  require_periodic_box();
  begin_run(1);
  const bool are_new = make_modes();
  survey_baths();
  if (!are_new) return check_cycle();
  step_modes();
  log_modes();
}

double FixGLESolvent::thermal_energy() const {
  return force->boltz * target_.value() / force->mvv2e;
}

double FixGLESolvent::inverse_self_mass() const { return modes_->inverse_self_mass(); }

void FixGLESolvent::post_integrate() {
  if (!limits_) fail("the fix is new, so the run needs 'pre yes'");
  begin_step(gleaux::data::x);
  ++steps_;
  time_ += update->dt;
  const bool is_due = options_.every > 0
                          ? steps_ >= options_.every
                          : time_ + update->dt > limits_->at(thermal_energy(), load_).accurate;
  if (is_due) step_modes();
}

void FixGLESolvent::step_modes() {
  spread_impulses(modes_->grid().nodes(), bath_bits_);
  modes_->step(time_, thermal_energy(), key_, gleaux::global_sum(*lmp), comm->nthreads);
  meet_flow(
      modes_->grid().nodes(), bath_bits_,
      solvent::foreseen_recoil(inverse_self_mass(), static_cast<double>(steps_) / bath_every_));
  load_ = modes_->load();
  if (load_ > 0 && !limits_->knows_any_atom()) {  // the first have been inserted
    fetch_groups_and_masses();
    survey_baths();
  }
  check_cycle();
  ++key_.step;
  steps_ = 0;
  time_ = 0;
}

void FixGLESolvent::end_of_step() { target_.follow_variable(*this); }

void FixGLESolvent::spread_impulses(const solvent::Nodes& grid, int bits) {
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  atoms.group_bit = bits;
  solvent::spread_impulses(atoms, state(), grid);
}

void FixGLESolvent::meet_flow(const solvent::Nodes& grid, int bits, double foreseen) {
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  atoms.group_bit = bits;
  solvent::meet_flow(atoms, state(), grid, foreseen);
}

void FixGLESolvent::scale_memory(double factor) {
  for (double& value : modes_->state) value *= factor;
  for (int i = 0; i < atom->nlocal; ++i) {
    for (std::ptrdiff_t row = 0; row < drags_.rows(); ++row) drags_.at(i, row) *= factor;
  }
}

double FixGLESolvent::compute_scalar() {
  return modes_ ? modes_->thermal_energy() * force->mvv2e / force->boltz : 0;
}

double FixGLESolvent::compute_vector(int axis) {
  double pending = -solvent::total_impulse(atom->nlocal, state())[axis];
  for (const auto& [fix, bath] : baths()) pending += bath->unsettled_impulse()[axis];
  gleaux::global_sum (*lmp)(&pending, 1);
  const gleaux::Vector& modes = modes_ ? modes_->state : saved_state_;
  return pending + (modes.empty() ? 0 : modes[axis]);
}

double FixGLESolvent::memory_usage() {
  return static_cast<double>(drags_.bytes() + (modes_ ? modes_->bytes() : 0));
}

}  // namespace LAMMPS_NS
