#include "fix_gle_aux.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "atom.h"
#include "citeme.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "host.h"
#include "input.h"
#include "model/euler_limits.h"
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

  time_integrate = 1;
  scalar_flag = extscalar = ecouple_flag = global_freq = 1;
  restart_global = restart_peratom = create_attribute = 1;
  maxexchange = static_cast<int>(integrator_->state().rows()) + 1;

  FixGLEAux::grow_arrays(atom->nmax);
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

  // Without the salt, a later fix with the same seed would replay this one's noise.
  const std::uint32_t salt = gleaux::Hash().add(id).add(update->ntimestep).folded();
  integrator_ = std::make_unique<gleaux::Integrator>(models, options_.scheme,
                                                     gleaux::NoiseKey{options_.seed, salt},
                                                     gleaux::instruction_set_of_rank(*lmp));
  if (options_.zero) integrator_->zero_net_force(gleaux::global_sum(*lmp));
}

int FixGLEAux::setmask() {
  const int variable = options_.temperature_variable.empty() ? 0 : FixConst::END_OF_STEP;
  return FixConst::INITIAL_INTEGRATE | FixConst::FINAL_INTEGRATE | variable;
}

void FixGLEAux::init() {
  if (!options_.temperature_variable.empty()) static_cast<void>(find_temperature_variable());
  static_cast<void>(bias_compute());
}

// Not in init(), which also runs for a minimisation or write_data, where none of this matters.
void FixGLEAux::setup(int /*vflag*/) {
  try {
    gleaux::require_sole_integrator(*lmp, *this);
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  require_sound_restart();
  follow_timestep();
  if (options_.scheme == gleaux::Scheme::euler && bias_compute() != nullptr) guard_euler_in_flow();
  options_.temperature_variable.empty() ? follow_ramp() : end_of_step();
}

// Runs before every step, so it also sees changes by fix dt/reset and "run pre no".
void FixGLEAux::follow_timestep() {
  if (update->dt == integrator_->timestep() && update->dt > 0) return;
  if (options_.scheme == gleaux::Scheme::euler) guard_euler();
  try {
    integrator_->set_timestep(update->dt);
  } catch (const InputError& fault) {
    fail(fault.what());
  }
}

void FixGLEAux::guard_euler() {
  std::vector<const gleaux::Model*> models;
  for (const auto& model : integrator_->models()) {
    if (model && (models.empty() || models.back() != model.get())) models.push_back(model.get());
  }
  const double bias = gleaux::euler_temperature_bias(models, update->dt);
  if (std::isinf(bias)) fail(gleaux::euler_advice(models, update->dt));
  // fix dt/reset may change the timestep at every step; repeat the warning only if it got worse.
  if (bias > std::max(gleaux::tolerated_bias, 1.1 * warned_bias_)) {
    warn(gleaux::euler_advice(models, update->dt));
    warned_bias_ = bias;
  }
}

// A bias that follows the atoms hides their mean velocity, so their mean Z runs on its own.
void FixGLEAux::guard_euler_in_flow() const {
  for (const auto& model : integrator_->models()) {
    if (!model || update->dt < gleaux::euler_memory_stability_limit(*model)) continue;
    warn(text(
        "with a velocity bias, Euler-Maruyama can let the flow grow without bound at timestep ",
        update->dt, ". Use 'integrator midpoint'"));
    return;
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
void FixGLEAux::end_of_step() {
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

void FixGLEAux::initial_integrate(int /*vflag*/) {
  follow_timestep();
  if (options_.temperature_variable.empty()) follow_ramp();
  gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  gleaux::StepSettings settings = step_settings();
  if (Compute* const compute = bias_compute()) {
    // The flow must be that of the velocities which the bath sees: those after the kick.
    integrator_->kick(atoms, settings);
    settings.kick = 0;
    gleaux::measure_flow(*lmp, *compute, atoms, flow_);
    atoms.flow = flow_.data();
  }
  energy_ += force->mvv2e * integrator_->advance(atoms, settings);
}

void FixGLEAux::final_integrate() {
  integrator_->kick(gleaux::local_atoms(*lmp, *this), step_settings());
}

void FixGLEAux::reset_target(double temperature) {
  target_ = options_.start_temperature = options_.stop_temperature = temperature;
}

int FixGLEAux::modify_param(int narg, char** arg) {
  if (std::string(arg[0]) != "temp") return 0;
  if (narg < 2) fail("fix_modify temp needs a compute ID");
  if (find_temperature_compute(arg[1])->igroup != igroup) {
    warn(text("compute ", arg[1], " has another group than fix ", id));
  }
  compute_id_ = arg[1];
  return 2;
}

double FixGLEAux::compute_scalar() {
  double total = energy_;
  gleaux::global_sum (*lmp)(&total, 1);
  return total;
}

void* FixGLEAux::extract(const char* name, int& dimensions) {
  dimensions = 0;
  return std::string(name) == "t_target" ? &target_ : nullptr;
}

}  // namespace LAMMPS_NS
