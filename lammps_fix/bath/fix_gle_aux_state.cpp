// The state of fix gle/aux as it follows atoms through sorting, migration, restart files and a
// repeated fix command.
// docs/fix_gle_aux.md lists the restart records; a change to them needs a new version.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <new>

#include "atom.h"
#include "bath/fix_gle_aux.h"
#include "comm.h"
#include "host.h"
#include "input.h"
#include "model/text.h"

namespace LAMMPS_NS {
namespace {

constexpr double restart_version = 2;

struct GlobalRecord {
  double version;
  double fingerprint;
  double salt;
  double step;
  double energy;
  double atoms;
  // From format 2 on:
  double unsettled_energy;
  double salted;
  double euler_is_default;
  double lag;
  double acted;
};

using AtomValues = std::array<double, std::size_t{3} * gleaux::max_model_size>;

// LAMMPS keeps the atoms' records in their old order until a fix claims them.
constexpr const char* atoms_changed =
    "atoms were added, deleted or moved between ranks after read_restart, so their saved state no "
    "longer matches. Define the fix before commands such as read_dump or delete_atoms";

// Counted anew, since natoms is stale between thermo lines once atoms are lost.
double count_atoms(LAMMPS& lammps) {
  double count = lammps.atom->nlocal;
  gleaux::global_sum(lammps)(&count, 1);
  return count;
}

// Format 1 could hold such a stale count. Lost atoms leave gaps in the IDs, by which each record is
// then checked; delete_atoms closes them, after which a wrong record could pass.
bool may_have_lost_atoms(LAMMPS& lammps, double recorded) {
  const Atom& atom = *lammps.atom;
  const bool gaps =
      std::any_of(atom.tag, atom.tag + atom.nlocal, [&](tagint id) { return id > atom.natoms; });
  return gleaux::on_any_rank(lammps, gaps) && recorded > static_cast<double>(atom.natoms);
}

}  // namespace

// LAMMPS deletes a fix before it makes one of the same ID. This bridges the moment between.
struct FixGLEAux::Legacy {
  const LAMMPS* lammps;
  std::string id;
  std::uint32_t fingerprint;
  std::vector<tagint> atom_ids;
  std::unique_ptr<gleaux::Integrator> integrator;
  gleaux::BathClock clock;
  Energy energy;
  double target;
  bool salted;
  bool euler_is_default;
  std::optional<gleaux::Scheme> logged_scheme;
  std::set<std::string> warned_of_fixes;
};

std::unique_ptr<FixGLEAux::Legacy>& FixGLEAux::legacy() {
  static thread_local std::unique_ptr<Legacy> waiting;
  return waiting;
}

FixGLEAux::~FixGLEAux() {
  const bool replaced = input->narg >= 3 && std::strcmp(input->arg[0], id) == 0 &&
                        std::strcmp(input->arg[2], style) == 0;
  if (!replaced || unsound_restart_) return;
  legacy() = std::make_unique<Legacy>(Legacy{lmp,
                                             id,
                                             fingerprint_,
                                             {atom->tag, atom->tag + atom->nlocal},
                                             std::move(integrator_),
                                             clock_,
                                             energy_,
                                             target_,
                                             salted_,
                                             euler_is_default_,
                                             logged_scheme_,
                                             std::move(warned_of_fixes_)});
}

// The atoms can have changed only if a refused command came between.
void FixGLEAux::inherit() {
  const std::unique_ptr<Legacy> old = std::move(legacy());
  if (!gleaux::is_replacing_a_fix(*lmp)) return;
  const bool fits =
      old && old->lammps == lmp && old->id == id && old->fingerprint == fingerprint_ &&
      std::equal(old->atom_ids.begin(), old->atom_ids.end(), atom->tag, atom->tag + atom->nlocal);
  if (gleaux::on_any_rank(*lmp, !fits)) return;
  gleaux::AuxiliaryState& state = old->integrator->state();
  AtomValues values{};
  for (int i = 0; i < atom->nlocal; ++i) {
    if (!state.is_live(i)) continue;
    state.get(i, values.data());
    set_state(i, values.data(), state.rows());
  }
  integrator_->key().salt = old->integrator->key().salt;
  integrator_->key().step = old->integrator->key().step;
  clock_.resume(old->clock.lag(), old->clock.acted());
  energy_ = old->energy;
  // A run with "pre no" would not evaluate a variable before its first step.
  if (!options_.temperature_variable.empty()) target_ = old->target;
  salted_ = old->salted;
  keep_euler_as_default(old->euler_is_default);
  logged_scheme_ = old->logged_scheme;
  warned_of_fixes_ = std::move(old->warned_of_fixes);
}

// The values may come from a fix with the other setting of integrate, so with or without impulses.
void FixGLEAux::set_state(int i, const double* values, std::ptrdiff_t count) {
  AtomValues padded{};
  std::copy_n(values, std::min(count, integrator_->state().rows()), padded.begin());
  integrator_->state().set(i, padded.data());
}

double FixGLEAux::memory_usage() {
  return static_cast<double>(integrator_->state().bytes() + (flow_.capacity() * sizeof(double)));
}

void FixGLEAux::grow_arrays(int nmax) {
  try {
    integrator_->state().reserve(nmax);
  } catch (const std::bad_alloc&) {
    fail_here(gleaux::text("out of memory for ", nmax, " atoms"));
  }
}

void FixGLEAux::copy_arrays(int from, int to, int /*delflag*/) {
  integrator_->state().copy(from, to);
}

// A new atom has no ID or group yet; its first step draws its state.
void FixGLEAux::set_arrays(int i) { integrator_->state().clear(i); }

// An atom's record: 1 and its state, or 0 if it has none.
int FixGLEAux::pack_exchange(int i, double* buffer) {
  gleaux::AuxiliaryState& state = integrator_->state();
  buffer[0] = state.is_live(i) ? 1 : 0;
  if (!state.is_live(i)) return 1;
  state.get(i, buffer + 1);
  return maxexchange;
}

int FixGLEAux::unpack_exchange(int i, double* buffer) {
  if (buffer[0] == 0) {
    integrator_->state().clear(i);
    return 1;
  }
  integrator_->state().set(i, buffer + 1);
  return maxexchange;
}

void FixGLEAux::write_restart(FILE* file) {
  require_sound_restart();
  const gleaux::NoiseKey& key = integrator_->key();
  std::array<double, 2> energy = {energy_.given, energy_.unsettled};
  gleaux::global_sum (*lmp)(energy.data(), energy.size());
  const GlobalRecord record{restart_version,
                            static_cast<double>(fingerprint_),
                            static_cast<double>(key.salt),
                            static_cast<double>(key.step),
                            energy[0],
                            count_atoms(*lmp),
                            energy[1],
                            salted_ ? 1.0 : 0.0,
                            euler_is_default_ ? 1.0 : 0.0,
                            static_cast<double>(clock_.lag()),
                            clock_.acted() ? 1.0 : 0.0};
  if (comm->me != 0) return;
  const int size = sizeof record;
  if (fwrite(&size, sizeof size, 1, file) != 1 || fwrite(&record, sizeof record, 1, file) != 1) {
    fail_here("cannot write to the restart file");
  }
}

void FixGLEAux::restart(char* buffer) {
  unsound_restart_ = true;  // a caller that catches an error below keeps the fix
  GlobalRecord record{};
  std::memcpy(&record.version, buffer, sizeof record.version);
  if (record.version != 1 && record.version != restart_version) {
    fail(gleaux::text("the restart data has format ", record.version,
                      ", and this release reads formats 1 to ", restart_version));
  }
  restart_format_ = record.version;
  record.salted = record.euler_is_default = 1;
  std::memcpy(&record, buffer,
              restart_format_ == 1 ? offsetof(GlobalRecord, unsettled_energy) : sizeof record);
  if (record.fingerprint != fingerprint_) {
    fail(gleaux::text("the restart file was written with another model for fix ", id,
                      ". Use the same model and axis keywords, or a new fix ID for a fresh bath"));
  }
  if (record.atoms != count_atoms(*lmp) &&
      (restart_format_ != 1 || !may_have_lost_atoms(*lmp, record.atoms)))
    fail(atoms_changed);
  unsound_restart_ = false;
  integrator_->key().salt = static_cast<std::uint32_t>(record.salt);
  integrator_->key().step = static_cast<std::uint64_t>(record.step);
  clock_.resume(static_cast<int>(record.lag), record.acted != 0);
  salted_ = record.salted != 0;
  keep_euler_as_default(record.euler_is_default != 0);
  energy_ = comm->me == 0 ? Energy{record.energy, record.unsettled_energy} : Energy{};
}

// unpack_restart() runs per atom, so it cannot stop all ranks itself.
void FixGLEAux::require_sound_restart() const {
  if (gleaux::on_any_rank(*lmp, unsound_restart_)) {
    fail(gleaux::text("the restart data were refused, or ", atoms_changed));
  }
}

// The record for migration, led by the length and the atom's ID.
int FixGLEAux::pack_restart(int i, double* buffer) {
  const int length = 2 + pack_exchange(i, buffer + 2);
  buffer[0] = length;
  buffer[1] = static_cast<double>(atom->tag[i]);
  return length;
}

// The records of all fixes lie in a row.
void FixGLEAux::unpack_restart(int i, int nth) {
  double* record = atom->extra[i];
  for (int skipped = 0; skipped < nth; ++skipped) record += static_cast<int>(record[0]);
  if (unsound_restart_ || record[1] != static_cast<double>(atom->tag[i])) {
    unsound_restart_ = true;
    return;
  }
  gleaux::AuxiliaryState& state = integrator_->state();
  state.clear(i);
  if (record[2] == 0) return;
  set_state(i, record + 3, static_cast<std::ptrdiff_t>(record[0]) - 3);
  if (restart_format_ != 1) return;
  // Format 1 has Z in units of velocity.
  const double root_mass =
      std::sqrt(atom->rmass != nullptr ? atom->rmass[i] : atom->mass[atom->type[i]]);
  for (std::ptrdiff_t row = 0; row < state.rows(); ++row) state.at(i, row) *= root_mass;
}

int FixGLEAux::size_restart(int i) {
  return integrator_->state().is_live(i) ? maxsize_restart() : 3;
}

int FixGLEAux::maxsize_restart() { return maxexchange + 2; }

}  // namespace LAMMPS_NS
