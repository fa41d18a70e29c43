#include "bath/fix_gle_aux.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "atom.h"
#include "bath/flow.h"
#include "bath/host_atoms.h"
#include "citeme.h"
#include "comm.h"
#include "compute.h"
#include "domain.h"
#include "force.h"
#include "host.h"
#include "input.h"
#include "model/hash.h"
#include "model/text.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

namespace LAMMPS_NS {
namespace {

using gleaux::InputError;
using gleaux::text;

constexpr const char* citation =
    "fix gle/aux command: arXiv:2101.02657\n\n"
    "@Article{Bockius21,\n"
    " author = {N. Bockius and J. Shea and G. Jung and F. Schmid and M. Hanke},\n"
    " title = {Model reduction techniques for the computation of extended {M}arkov\n"
    "          parameterizations for generalized {L}angevin equations},\n"
    " year = 2021,\n"
    " eprint = {2101.02657},\n"
    " archivePrefix = {arXiv}\n"
    "}\n\n";

}  // namespace

FixGLEAux::FixGLEAux(LAMMPS* lammps, int narg, char** arg) : PluginFix(lammps, narg, arg) {
  if (atom->tag_enable == 0) fail("atom IDs are required, since they key the noise");
  try {
    options_ = gleaux::parse_options({arg + 3, arg + narg}, domain->dimension);
    create_integrator();
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  target_ = options_.start_temperature;
  clock_ = gleaux::BathClock(options_.every);

  time_integrate = adds_force() ? 0 : 1;
  nevery = 1;
  scalar_flag = extscalar = ecouple_flag = global_freq = 1;
  restart_global = restart_peratom = create_attribute = 1;
  maxexchange = static_cast<int>(integrator_->state().rows()) + 1;

  FixGLEAux::grow_arrays(atom->nmax);
  inherit();
  follow_atoms(Atom::GROW);
  follow_atoms(Atom::RESTART);
  if (lmp->citeme != nullptr) lmp->citeme->add(citation);
}

void FixGLEAux::create_integrator() {
  std::map<std::string, std::shared_ptr<const gleaux::Model>> by_file;
  const auto load = [&](const std::string& file) {
    if (by_file.count(file) == 0) {
      const gleaux::Model model = gleaux::read_shared_model(*lmp, file);
      try {
        by_file[file] =
            std::make_shared<const gleaux::Model>(model.in_time_unit(gleaux::host_time_unit(*lmp)));
      } catch (const InputError& fault) {
        throw InputError(text(file, ": ", fault.what()));
      }
    }
    return by_file[file];
  };
  load(options_.model_file);  // checked even if every axis has another

  gleaux::AxisModels models;
  gleaux::Hash fingerprint;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!options_.axis_files[axis].empty()) models[axis] = load(options_.axis_files[axis]);
    fingerprint.add(models[axis] ? models[axis]->fingerprint() : 0);
  }
  fingerprint_ = fingerprint.folded();

  integrator_ =
      std::make_unique<gleaux::Integrator>(models, options_.action, gleaux::NoiseKey{options_.seed},
                                           gleaux::instruction_set_of_rank(*lmp));
  if (options_.zero) integrator_->zero_net_force(gleaux::global_sum(*lmp));
}

int FixGLEAux::setmask() {
  using namespace FixConst;  // NOLINT(google-build-using-namespace)
  if (adds_force()) return POST_INTEGRATE | POST_NEIGHBOR | PRE_REVERSE | POST_FORCE | END_OF_STEP;
  const int variable = options_.temperature_variable.empty() ? 0 : END_OF_STEP;
  return INITIAL_INTEGRATE | FINAL_INTEGRATE | variable;
}

void FixGLEAux::init() {
  if (!options_.temperature_variable.empty()) static_cast<void>(find_temperature_variable());
  static_cast<void>(bias_compute());
}

// Half of the last step's force is still to act. It goes in before any fix's setup(), in which
// rigid bodies sum their forces.
void FixGLEAux::setup_pre_reverse(int /*eflag*/, int /*vflag*/) {
  if (clock_.acted()) integrator_->repeat_force(gleaux::local_atoms(*lmp, *this), step_settings());
}

// Not in init(), which also runs for a minimisation or write_data, where none of this matters.
void FixGLEAux::setup(int /*vflag*/) {
  check_company();
  require_sound_restart();
  salt_noise();
  if (has_forces_ != gleaux::has_forces(*lmp)) scheme_is_current_ = false;
  follow_timestep();
  force_is_due_ = false;
  ends_with_plain_kick_ = gleaux::ends_with_plain_kick(*lmp, *this);
  options_.temperature_variable.empty() ? follow_ramp() : follow_variable();
}

// Without the salt, a later bath with the same seed would replay this one's noise. The positions
// tell apart even jobs that start from data files, with the same script and at step 0.
void FixGLEAux::salt_noise() {
  if (salted_) return;
  const std::uint64_t positions = gleaux::hash_of_positions(*lmp, groupbit);
  integrator_->key().salt = gleaux::Hash().add(id).add(update->ntimestep).add(positions).folded();
  salted_ = true;
}

void FixGLEAux::check_company() {
  std::vector<gleaux::Conflict> possible;
  try {
    possible = gleaux::possible_conflicts(*lmp, *this, options_);
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  conflicts_.clear();
  for (const gleaux::Conflict& conflict : possible) {
    if (!gleaux::on_any_rank(*lmp, gleaux::arises_here(*lmp, *this, conflict))) {
      conflicts_.push_back(conflict);
    } else if (conflict.fatal) {
      fail(conflict.message);
    } else if (warned_of_fixes_.insert(conflict.id).second) {
      warn(conflict.message);
    }
  }
  if (adds_force() && gleaux::splits_rigid_bodies(*lmp, *this) &&
      warned_of_fixes_.insert(id).second) {
    warn(text("fix ", id,
              " has only part of a rigid body, so any force within that body would "
              "propel it. Exclude those with neigh_modify exclude, and delete the body's bonds"));
  }
  if (adds_force() && update->nsteps > 0 && gleaux::lacks_integrator(*lmp, *this)) {
    fail(text("with 'integrate no', fix ", id,
              " needs an integrator for its atoms, such as fix nve"));
  }
}

// Atoms can be added or regrouped during a run. Each rank looks alone, to spare a global sum.
void FixGLEAux::watch_company() {
  for (auto conflict = conflicts_.begin(); conflict != conflicts_.end();) {
    if (!gleaux::arises_here(*lmp, *this, *conflict)) {
      ++conflict;
      continue;
    }
    if (conflict->fatal) fail_here(conflict->message);
    if (warned_of_fixes_.insert(conflict->id).second) warn_here(conflict->message);
    conflict = conflicts_.erase(conflict);
  }
}

int FixGLEAux::find_temperature_variable() const {
  const std::string& name = options_.temperature_variable;
  const int index = input->variable->find(name.c_str());
  if (index < 0) fail(text("variable ", name, " does not exist"));
  if (input->variable->equalstyle(index) == 0)
    fail(text("variable ", name, " must be equal-style"));
  return index;
}

Compute* FixGLEAux::find_temperature_compute(const std::string& name) const {
  Compute* const compute = modify->get_compute_by_id(name);
  if (compute == nullptr) fail(text("temperature compute ", name, " does not exist"));
  if (compute->tempflag == 0) fail(text("compute ", name, " does not compute a temperature"));
  return compute;
}

Compute* FixGLEAux::bias_compute() const {
  Compute* const compute = compute_id_.empty() ? nullptr : find_temperature_compute(compute_id_);
  return compute != nullptr && compute->tempbias != 0 ? compute : nullptr;
}

void FixGLEAux::follow_ramp() {
  const auto done = static_cast<double>(update->ntimestep - update->beginstep);
  const auto total = static_cast<double>(update->endstep - update->beginstep);
  const double rise = options_.stop_temperature - options_.start_temperature;
  target_ = std::max(0.0, options_.start_temperature + (total > 0 ? rise * done / total : 0));
}

// The variable sets the next step's temperature. Early in a step, the computes that it invokes
// would pass for current after LAMMPS has moved and reordered the atoms.
void FixGLEAux::follow_variable() {
  modify->clearstep_compute();
  target_ = input->variable->compute_equal(find_temperature_variable());
  modify->addstep_compute(update->ntimestep + 1);
  if (!std::isfinite(target_) || target_ < 0) {
    fail(text("variable ", options_.temperature_variable, " gave the temperature ", target_,
              ", which is negative or not finite"));
  }
}

gleaux::StepSettings FixGLEAux::step_settings() const {
  return {force->boltz * target_ / force->mvv2e, 0.5 * update->dt * force->ftm2v, comm->nthreads};
}

void FixGLEAux::step() {
  watch_company();
  follow_timestep();
  if (options_.temperature_variable.empty()) follow_ramp();
  if (clock_.tick()) {
    step_bath();
  } else if (!adds_force()) {
    integrator_->coast(gleaux::local_atoms(*lmp, *this), step_settings());
  }
}

void FixGLEAux::step_bath() {
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  const gleaux::StepSettings settings = step_settings();
  if (Compute* const compute = bias_compute()) {
    // The flow must be that of the velocities which the bath sees: those after a half kick.
    const std::vector<double> velocities(atoms.v, atoms.v + (3 * atoms.count));
    integrator_->kick(atoms, settings);
    gleaux::measure_flow(*lmp, *compute, atoms, flow_);
    std::copy(velocities.begin(), velocities.end(), atoms.v);
    atoms.flow = flow_.data();
  }
  impulses_ = integrator_->advance(atoms, settings);
  if (!adds_force()) energy_.given -= force->mvv2e * impulses_.work;
}

void FixGLEAux::initial_integrate(int /*vflag*/) { step(); }

// The fix must act once a step, and not in a Monte Carlo trial. Those end before post_neighbor().
void FixGLEAux::post_integrate() { force_is_due_ = !gleaux::has_trial_moves(*lmp); }

void FixGLEAux::post_neighbor() { force_is_due_ = true; }

void FixGLEAux::post_force(int /*vflag*/) {
  if (std::exchange(force_is_due_, false)) step();
}

// The work is taken with the final velocities, since a constraint takes some of the force away.
// At those, half of it has been done, less a term of second order.
void FixGLEAux::end_of_step() {
  if (adds_force()) {
    if (!clock_.acted()) {
      impulses_ = {};
    } else if (!ends_with_plain_kick_) {
      impulses_ = integrator_->sum_impulses(gleaux::local_atoms(*lmp, *this), step_settings());
    }
    energy_.given -= force->mvv2e * impulses_.work;
    energy_.unsettled = force->mvv2e * ((impulses_.work / 2) + (impulses_.square / 8));
  }
  if (!options_.temperature_variable.empty()) follow_variable();
}

void FixGLEAux::final_integrate() {
  integrator_->kick(gleaux::local_atoms(*lmp, *this), step_settings());
}

// temper calls this for one fix, but scales all velocities. So other baths of that style and
// temperature go along. Before its first step it only assigns temperatures, and scales nothing.
void FixGLEAux::reset_target(double temperature) {
  const double old = target_;
  for (Fix* const fix : modify->get_fix_list()) {
    auto* const bath = dynamic_cast<FixGLEAux*>(fix);
    if (bath == nullptr ||
        (bath != this && (bath->target_ != old || std::string(fix->style) != style)))
      continue;
    bath->move_target(temperature, update->ntimestep > update->firststep);
  }
}

void FixGLEAux::move_target(double temperature, bool scale_memory) {
  if (!options_.temperature_variable.empty()) {
    fail("a temperature variable cannot follow a replica exchange");
  }
  if (scale_memory && target_ > 0) {
    integrator_->scale_memory(atom->nlocal, std::sqrt(temperature / target_));
  }
  target_ = options_.start_temperature = options_.stop_temperature = temperature;
}

int FixGLEAux::modify_param(int narg, char** arg) {
  if (std::string(arg[0]) != "temp") return 0;
  if (narg < 2) fail("fix_modify temp needs a compute ID");
  if (find_temperature_compute(arg[1])->igroup != igroup) {
    warn(text("compute ", arg[1], " has another group than fix ", id));
  }
  compute_id_ = arg[1];
  scheme_is_current_ = false;
  return 2;
}

double FixGLEAux::compute_scalar() {
  double total = energy_.given + energy_.unsettled;
  gleaux::global_sum (*lmp)(&total, 1);
  return total;
}

void* FixGLEAux::extract(const char* name, int& dimensions) {
  dimensions = 0;
  return std::string(name) == "t_target" ? &target_ : nullptr;
}

}  // namespace LAMMPS_NS
