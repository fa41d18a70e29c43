#include "flow/fix_gle_flow.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "atom.h"
#include "comm.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "force.h"
#include "group.h"
#include "model/hash.h"
#include "model/text.h"
#include "neighbor.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

using gleaux::InputError;
using gleaux::text;

constexpr double restart_format = 1;

// Collective. That of all atoms if the group has none yet, and infinite if there are none at all.
double mean_mass(LAMMPS& lammps, const gleaux::Atoms& atoms) {
  std::array<double, 4> sums{};  // mass and number, of all atoms and of the group
  for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
    const double member = (atoms.mask[atom] & atoms.group_bit) != 0 ? 1 : 0;
    const double mass = gleaux::mass_of(atoms, atom);
    sums = {sums[0] + mass, sums[1] + 1, sums[2] + (member * mass), sums[3] + member};
  }
  gleaux::global_sum(lammps)(sums.data(), sums.size());
  if (sums[1] == 0) return HUGE_VAL;
  return sums[3] > 0 ? sums[2] / sums[3] : sums[0] / sums[1];
}

}  // namespace

FixGLEFlow::FixGLEFlow(LAMMPS* lammps, int narg, char** arg) : Thermostat(lammps, narg, arg) {
  std::shared_ptr<const gleaux::Model> model;
  try {
    options_ = gleaux::parse_flow_options({arg + 3, arg + narg});
    carrier_bit_ = find_carriers();
    const gleaux::FlowShape shape{options_.range, domain->dimension, carrier_bit_,
                                  options_.viscosity / (force->nktv2p * force->mvv2e),
                                  options_.memory_time};
    model =
        std::make_shared<const gleaux::Model>(gleaux::read_host_model(*lmp, options_.model_file));
    bath_ = std::make_unique<gleaux::FlowBath>(model, shape, gleaux::NoiseKey{options_.seed},
                                               gleaux::instruction_set_of_rank(*lmp));
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  target_ = options_.target;
  checks_ = options_.check;
  virial_global_flag = virial_peratom_flag = thermo_virial = 1;
  comm_forward = gleaux::GhostMessage::recoil_size;
  begin(gleaux::Hash().add(bath_->model().fingerprint()).add(bath_->state().rows()).folded(),
        {model, model, domain->dimension == 3 ? model : nullptr}, options_.model_file);
  configure_thermometer();
}

FixGLEFlow::~FixGLEFlow() { hand_over(); }

int FixGLEFlow::find_carriers() const {
  const int index = group->find(options_.carriers);
  if (index < 0) fail(text("the group of carriers '", options_.carriers, "' does not exist"));
  if (group->dynamic[index] != 0) fail("the group of carriers cannot be dynamic");
  return group->bitmask[index];
}

int FixGLEFlow::setmask() {
  using namespace FixConst;  // NOLINT(google-build-using-namespace)
  return POST_INTEGRATE | POST_NEIGHBOR | PRE_REVERSE | POST_FORCE | END_OF_STEP;
}

void FixGLEFlow::init() {
  Thermostat::init();
  if (find_carriers() != carrier_bit_)
    fail("the group of carriers was deleted: define the fix anew");
  if (std::string(update->integrate_style).rfind("verlet/split", 0) == 0) {
    fail("run_style verlet/split is not supported, since it does not tell when atoms are sorted");
  }
  ask_for_ghosts();
  // A minimisation would else keep the last step's virial in its pressure.
  v_setup(VIRIAL_PAIR | (vatom != nullptr ? VIRIAL_ATOM : 0));
}

// Half of the last step's force is still to act. It goes in before any fix's setup(), in which
// rigid bodies sum their forces.
void FixGLEFlow::setup_pre_reverse(int /*eflag*/, int vflag) {
  if (gleaux::is_rerun(*lmp)) return;
  pairs_are_current_ = false;
  set_timestep();
  sweep_pairs(vflag, false);
}

void FixGLEFlow::setup(int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) return;
  begin_run(1, carrier_bit_);
  configure_thermometer();
  if (!checks_ || update->nsteps == 0) return;
  datamask_modify = gleaux::data::v;
  stop_idle_carriers();
  join_box_flow();
}

// The thermometer counts degrees of freedom for the spin of a free drop, which the bath cannot
// heat.
void FixGLEFlow::configure_thermometer() {
  const bool has_z = domain->dimension == 3;
  const double others = std::max(static_cast<double>(group->count(igroup)) - 1, 1.0);
  gleaux::ThermometerSettings measuring{{true, true, has_z}, 1, true, {}};
  measuring.allowance.include(bath_->model(), true);
  measuring.allowance.bias = (has_z ? 3 : 1) / (domain->dimension * others);
  thermometer_.configure(measuring);
}

void FixGLEFlow::set_timestep() {
  try {
    bath_->set_timestep(update->dt, mean_mass(*lmp, gleaux::local_atoms(*lmp, *this)));
  } catch (const InputError& fault) {
    fail(fault.what());
  }
}

void FixGLEFlow::post_neighbor() {
  Thermostat::post_neighbor();
  pairs_are_current_ = false;
}

void FixGLEFlow::add_force(int vflag) {
  begin_step(gleaux::data::x);
  if (update->dt != bath_->timestep()) set_timestep();
  sweep_pairs(vflag, true);
}

std::optional<gleaux::VelocityGradient> FixGLEFlow::imposed_flow() const {
  if (domain->deform_vremap == 0) return std::nullopt;
  const double* const rate = domain->h_rate;
  const double* const inverse = domain->h_inv;
  return gleaux::VelocityGradient{
      {rate[0] * inverse[0], rate[1] * inverse[1], rate[2] * inverse[2]},
      {(rate[0] * inverse[5]) + (rate[5] * inverse[1]),
       (rate[1] * inverse[3]) + (rate[3] * inverse[2]),
       (rate[0] * inverse[4]) + (rate[5] * inverse[3]) + (rate[4] * inverse[2])}};
}

gleaux::StepSettings FixGLEFlow::step_settings() const {
  return {force->boltz * target_.value() / force->mvv2e, 0.5 * update->dt * force->ftm2v};
}

void FixGLEFlow::sweep_pairs(int vflag, bool advances) {
  datamask_modify = gleaux::data::f;
  if (!pairs_are_current_) {
    require_ghosts();
    find_pairs();
    pairs_are_current_ = true;
  }
  load_bodies();
  send(Message::bodies);
  gather_and_step(step_settings(), advances,
                  advances && options_.thermometer && thermometer_.is_due(update->dt));
  send(Message::recoils);
  v_init(vflag);
  scatter(evflag != 0 || domain->deform_vremap != 0);
}

void FixGLEFlow::find_pairs() {
  bath_->find_pairs(gleaux::local_atoms(*lmp, *this), atom->nghost, neighbor->skin, comm->nthreads);
}

void FixGLEFlow::load_bodies() { bath_->load(gleaux::local_atoms(*lmp, *this)); }

void FixGLEFlow::gather_and_step(const gleaux::StepSettings& settings, bool advances,
                                 bool reads_heat) {
  const gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  bath_->gather();
  if (!advances && checks_) require_carriers();
  if (reads_heat) heat_without_flow_ = bath_->heat_without_flow(atoms, settings);
  bath_->step(atoms, settings, advances);
}

void FixGLEFlow::scatter(bool with_virial) {
  bath_->scatter(gleaux::local_atoms(*lmp, *this), with_virial);
  if (evflag != 0) tally_virial();
}

void FixGLEFlow::tally_impulses() {
  tally_.add_force(bath_->impulses(gleaux::local_atoms(*lmp, *this), imposed_flow()), force->mvv2e);
}

void FixGLEFlow::require_carriers() {
  double lonely = bath_->members_without_carriers(gleaux::local_atoms(*lmp, *this));
  gleaux::global_sum (*lmp)(&lonely, 1);
  if (2 * lonely <= static_cast<double>(group->count(igroup))) return;
  object("carriers", text("most atoms of fix ", id, " have no carrier within the range ",
                          options_.range, ", and so feel no bath. It should be about 2.25 times ",
                          "the distance between atoms"));
}

void FixGLEFlow::tally_virial() {
  for (int i = 0; i < atom->nlocal; ++i) {
    const std::array<double, 6> own = gleaux::virial_of(bath_->pushes()[i]);
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (vflag_global != 0) virial[k] += own[k];
      if (vflag_atom != 0) vatom[i][k] += own[k];
    }
  }
}

void FixGLEFlow::end_of_step() {
  if (gleaux::is_rerun(*lmp)) return;
  datamask_modify = gleaux::data::none;
  rattle_.with_means(*this, [this] {
    tally_impulses();
    if (!heat_without_flow_) return;
    read_thermometer("too few carriers within the range; ", std::exchange(heat_without_flow_, {}));
  });
  target_.follow_variable(*this);
}

void FixGLEFlow::scale_memory(double factor) { bath_->scale_memory(atom->nlocal, factor); }

gleaux::RestartRecord FixGLEFlow::own_record() const {
  gleaux::RestartRecord record;
  record.common.version = restart_format;
  return record;
}

gleaux::RestartRecord FixGLEFlow::read_record(const char* buffer) {
  gleaux::RestartRecord record;
  std::memcpy(&record.common.version, buffer, sizeof(double));
  if (record.common.version != restart_format) {
    fail(text("the restart data have the format ", record.common.version,
              ", which needs a newer gleaux"));
  }
  std::memcpy(&record.common, buffer, sizeof record.common);
  return record;
}

double FixGLEFlow::memory_usage() { return static_cast<double>(bath_->bytes()); }

}  // namespace LAMMPS_NS
