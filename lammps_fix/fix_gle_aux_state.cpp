// The state of fix gle/aux as it follows atoms through sorting, migration and restart files.
// docs/fix_gle_aux.md lists the restart records; a change to them needs a new version.
#include <cstring>
#include <new>

#include "atom.h"
#include "comm.h"
#include "fix_gle_aux.h"
#include "host.h"
#include "model/text.h"

namespace LAMMPS_NS {
namespace {

constexpr double restart_version = 1;

struct GlobalRecord {
  double version;
  double fingerprint;
  double salt;
  double step;
  double energy;
  double atoms;
};

// LAMMPS keeps the atoms' records in their old order until a fix claims them.
constexpr const char* atoms_changed =
    "atoms were added, deleted or moved between ranks after read_restart, so their saved state no "
    "longer matches. Define the fix before commands such as read_dump or delete_atoms";

}  // namespace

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

// An atom's record: 1 and its auxiliary variables, or 0 if it has none.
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
  const GlobalRecord record{restart_version,
                            static_cast<double>(fingerprint_),
                            static_cast<double>(key.salt),
                            static_cast<double>(key.step),
                            compute_scalar(),
                            static_cast<double>(atom->natoms)};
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
  if (record.version != restart_version) {
    fail(gleaux::text("the restart data has format ", record.version,
                      ", and this release reads format ", restart_version));
  }
  std::memcpy(&record, buffer, sizeof record);
  if (record.fingerprint != fingerprint_) {
    fail(gleaux::text("the restart file was written with another model for fix ", id,
                      ". Use the same model and axis keywords, or a new fix ID for a fresh bath"));
  }
  if (record.atoms != static_cast<double>(atom->natoms)) fail(atoms_changed);
  unsound_restart_ = false;
  integrator_->key().salt = static_cast<std::uint32_t>(record.salt);
  integrator_->key().step = static_cast<std::uint64_t>(record.step);
  energy_ = comm->me == 0 ? record.energy : 0;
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
  if (record[1] == static_cast<double>(atom->tag[i])) {
    unpack_exchange(i, record + 2);
  } else {
    unsound_restart_ = true;
  }
}

int FixGLEAux::size_restart(int i) {
  return integrator_->state().is_live(i) ? maxsize_restart() : 3;
}

int FixGLEAux::maxsize_restart() { return maxexchange + 2; }

}  // namespace LAMMPS_NS
