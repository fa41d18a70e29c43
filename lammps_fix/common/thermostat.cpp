#include "common/thermostat.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "atom.h"
#include "citeme.h"
#include "comm.h"
#include "common/host.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "input.h"
#include "model/text.h"
#include "modify.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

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

// LAMMPS deletes a fix before it makes one of the same ID. This bridges the moment between.
struct Thermostat::Handover {
  const LAMMPS* lammps;
  std::string id;
  std::uint32_t fingerprint;
  std::vector<tagint> atom_ids;
  std::vector<gleaux::Vector> states;
  std::uint64_t noise_step;
  gleaux::Vector own;
  gleaux::NoiseSalt salt;
  gleaux::TargetTemperature target;
  gleaux::EnergyTally tally;
  gleaux::Thermometer thermometer;
  gleaux::ModelCheck model_check;
  Said said;
  std::any own_parts;
};

std::unique_ptr<Thermostat::Handover>& Thermostat::waiting_handover() {
  static thread_local std::unique_ptr<Handover> waiting;
  return waiting;
}

Thermostat::Thermostat(LAMMPS* lammps, int narg, char** arg) : AtomStateFix(lammps, narg, arg) {
  if (atom->tag_enable == 0) fail("atom IDs are required, since they key the noise");
  nevery = 1;
  datamask_modify = gleaux::data::none;
  scalar_flag = extscalar = ecouple_flag = global_freq = restart_global = 1;
}

std::any Thermostat::begin(std::uint32_t fingerprint, const gleaux::AxisModels& models,
                           const std::string& file) {
  fingerprint_ = fingerprint;
  axes_ = {models[0] != nullptr, models[1] != nullptr, models[2] != nullptr};
  model_check_ = {models, file};
  attach_state();
  if (lmp->citeme != nullptr) lmp->citeme->add(citation);
  return take_over();
}

bool Thermostat::is_being_replaced() const {
  return input->narg >= 3 && std::strcmp(input->arg[0], id) == 0 &&
         std::strcmp(input->arg[2], style) == 0;
}

void Thermostat::hand_over(std::any own) {
  if (!is_being_replaced() || restart_is_refused()) return;
  std::vector<tagint> atom_ids(atom->tag, atom->tag + atom->nlocal);
  waiting_handover() = std::make_unique<Handover>(Handover{
      lmp, id, fingerprint_, std::move(atom_ids), save_states(), noise_key().step, own_record().own,
      salt_, target_, tally_, thermometer_, model_check_, std::move(said()), std::move(own)});
}

// The atoms can have changed only if a refused command came between.
std::any Thermostat::take_over() {
  const std::unique_ptr<Handover> old = std::move(waiting_handover());
  if (!gleaux::is_replacing_a_fix(*lmp)) return {};
  const bool fits =
      old && old->lammps == lmp && old->id == id && old->fingerprint == fingerprint_ &&
      std::equal(old->atom_ids.begin(), old->atom_ids.end(), atom->tag, atom->tag + atom->nlocal);
  if (gleaux::on_any_rank(*lmp, !fits)) return {};
  load_states(old->states);
  salt_ = old->salt;
  noise_key().salt = salt_.value;
  noise_key().step = old->noise_step;
  resume(old->own);
  target_.continue_from(old->target);
  tally_ = old->tally;
  thermometer_ = std::move(old->thermometer);
  model_check_ = std::move(old->model_check);
  said() = std::move(old->said);
  return std::move(old->own_parts);
}

bool Thermostat::lacks_an_axis() const {
  return std::count(axes_.begin(), axes_.end(), true) < domain->dimension;
}

void Thermostat::init() {
  datamask_read = gleaux::data::all;  // until the first step
  target_.check(*this);
  static_cast<void>(bias_.is_active(*this));
}

// Not in init(), which also runs for a minimisation or write_data, where none of this matters.
void Thermostat::begin_run(int every, int other_bit) {
  conflicts_.check(*this, every, other_bit);
  note_missing_kokkos();
  force_is_due_ = false;
  require_sound_restart();
  clear_empty_slots();
  rattle_.find_rattle(*this);
  salt_.settle(*this);
  noise_key().salt = salt_.value;
  target_.follow_ramp(*this);
  target_.follow_variable(*this);
  if (checks_) model_check_.at_start(*this, target_);
}

// The fix must act once a step, and not in a Monte Carlo trial. Those end before post_neighbor().
void Thermostat::post_integrate() { force_is_due_ = !gleaux::has_trial_moves(*lmp); }

void Thermostat::post_neighbor() { force_is_due_ = true; }

void Thermostat::pre_reverse(int /*eflag*/, int vflag) {
  if (checks_) model_check_.with_forces(*this, target_.value());
  if (acts_early()) add_force_if_due(vflag);
}

void Thermostat::post_force(int vflag) { add_force_if_due(vflag); }

void Thermostat::add_force_if_due(int vflag) {
  if (!std::exchange(force_is_due_, false)) return;
  rattle_.remember(*this);
  add_force(vflag);
}

void Thermostat::begin_step(gleaux::data::Mask further) {
  namespace data = gleaux::data;
  const bool invokes_computes = target_.is_variable() || bias_.is_active(*this);
  const data::Mask own =
      data::v | data::f | data::ids | data::masses | data::groups | data::molecules | further;
  datamask_read = invokes_computes ? data::all : own;
  if (conflicts_.are_possible() && groups_may_have_changed()) conflicts_.watch(*this);
  target_.follow_ramp(*this);
}

void Thermostat::read_thermometer(const std::string& own_causes,
                                  std::optional<double> without_flow) {
  const auto found = thermometer_.read(
      *this, bias_, target_.value(), without_flow,
      [this](const gleaux::Subjects& subjects) { return motion_on_device(subjects); });
  if (found) object_to(*found, "the atoms", own_causes);
}

void Thermostat::object_to(const gleaux::TemperatureDeparture& departure, const char* subject,
                           const std::string& own_causes) {
  const std::string finding =
      gleaux::text(subject, " of fix ", id, " stay at the temperature ", departure.temperature,
                   " for a target of ", departure.target, ", over the last ",
                   std::llround(departure.time / update->dt), " steps");
  if (gleaux::is_driven(*lmp, target_.value())) {
    if (is_news(subject)) note(finding + ". Other fixes drive the system");
    return;
  }
  const char* const causes =
      departure.temperature > departure.target
          ? "a timestep too long for the forces; a force that does work; another thermostat"
          : "another thermostat, or a fix that adds friction or holds some motion; too little "
            "friction in the model at the frequencies of this system";
  object(subject, gleaux::text(finding, ". Likely causes: ", own_causes, causes));
}

// temper calls this for one fix, but scales all velocities. So other baths of that style and
// temperature go along. Before its first step it only assigns temperatures, and scales nothing.
void Thermostat::reset_target(double temperature) {
  const double old = target_.value();
  for (Fix* const fix : modify->get_fix_list()) {
    auto* const bath = dynamic_cast<Thermostat*>(fix);
    if (bath == nullptr || bath->target_.value() != old) continue;
    if (std::strcmp(fix->style, style) != 0 && !bath->serves_all_baths()) continue;
    bath->target_.hold_at(*bath, temperature);
    if (update->ntimestep > update->firststep && old > 0) {
      bath->scale_memory(std::sqrt(temperature / old));
    }
  }
}

double Thermostat::compute_scalar() {
  double total = tally_.total();
  gleaux::global_sum (*lmp)(&total, 1);
  return total;
}

void* Thermostat::extract(const char* name, int& dimensions) {
  dimensions = 0;
  return std::string(name) == "t_target" ? target_.address() : nullptr;
}

double Thermostat::count_atoms() const {
  double count = atom->nlocal;
  gleaux::global_sum (*lmp)(&count, 1);
  return count;
}

void Thermostat::write_restart(FILE* file) {
  require_sound_restart();
  std::array<double, 2> energy = {tally_.given, tally_.unsettled};
  gleaux::global_sum (*lmp)(energy.data(), energy.size());
  gleaux::RestartRecord record = own_record();
  record.common = {record.common.version,
                   static_cast<double>(fingerprint_),
                   count_atoms(),
                   static_cast<double>(salt_.value),
                   salt_.is_set ? 1.0 : 0.0,
                   static_cast<double>(salt_.replica),
                   static_cast<double>(noise_key().step),
                   energy[0],
                   energy[1]};
  if (comm->me != 0) return;
  const auto size = static_cast<int>(sizeof record.common + (record.own.size() * sizeof(double)));
  if (fwrite(&size, sizeof size, 1, file) != 1 ||
      fwrite(&record.common, sizeof record.common, 1, file) != 1 ||
      fwrite(record.own.data(), sizeof(double), record.own.size(), file) != record.own.size()) {
    fail_here("cannot write to the restart file");
  }
}

void Thermostat::restart(char* buffer) {
  refuse_restart(true);  // a caller that catches an error below keeps the fix
  const auto [saved, own] = read_record(buffer);
  if (saved.fingerprint != fingerprint_) {
    fail(gleaux::text("the restart file was written with another model for fix ", id,
                      ". Use the same model and axis keywords, or a new fix ID for a fresh bath"));
  }
  if (saved.atoms != count_atoms()) fail(atoms_changed);
  refuse_restart(false);
  model_check_.skip_start();
  salt_ = {static_cast<std::uint32_t>(saved.salt), saved.salt_is_set != 0,
           static_cast<int>(saved.replica)};
  noise_key().salt = salt_.value;
  noise_key().step = static_cast<std::uint64_t>(saved.noise_step);
  tally_ = {};
  if (comm->me == 0) tally_ = {saved.given_energy, saved.unsettled_energy};
  resume(own);
}

}  // namespace LAMMPS_NS
