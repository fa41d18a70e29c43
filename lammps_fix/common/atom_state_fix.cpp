#include "common/atom_state_fix.h"

#include <new>

#include "atom.h"
#include "common/host.h"
#include "model/linear_algebra.h"
#include "model/text.h"

namespace LAMMPS_NS {

// LAMMPS keeps the atoms' records in their old order until a fix claims them.
const char* const AtomStateFix::atoms_changed =
    "atoms were added, deleted or moved between ranks after read_restart, so their saved state no "
    "longer matches. Define the fix before commands such as read_dump or delete_atoms";

void AtomStateFix::attach_state() {
  restart_peratom = create_attribute = 1;
  maxexchange = static_cast<int>(state().rows()) + 1;
  grow_arrays(atom->nmax);
  follow_atoms(Atom::GROW);
  follow_atoms(Atom::RESTART);
}

void AtomStateFix::copy_state(gleaux::AuxiliaryState& earlier) {
  gleaux::Vector values(earlier.rows());
  for (int i = 0; i < atom->nlocal; ++i) {
    if (!earlier.is_live(i)) continue;
    earlier.get(i, values.data());
    set_state(i, values.data(), earlier.rows());
  }
}

// The values may come from a fix with the other setting of integrate, so with or without impulses.
void AtomStateFix::set_state(int i, const double* values, std::ptrdiff_t count) {
  gleaux::Vector padded(values, values + count);
  padded.resize(state().rows());
  state().set(i, padded.data());
}

void AtomStateFix::clear_empty_slots() {
  gleaux::AuxiliaryState& own = state();
  for (std::ptrdiff_t slot = atom->nlocal; slot < own.slots(); ++slot) {
    own.clear(slot);
  }
}

void AtomStateFix::grow_arrays(int nmax) {
  try {
    state().reserve(nmax);
  } catch (const std::bad_alloc&) {
    fail_here(gleaux::text("out of memory for ", nmax, " atoms"));
  }
}

void AtomStateFix::copy_arrays(int from, int to, int delflag) {
  state().copy(from, to);
  if (is_vacated(from, delflag)) state().clear(from);
}

// A new atom has no ID or group yet; its first step draws its state.
void AtomStateFix::set_arrays(int i) { state().clear(i); }

// An atom's record: 1 and its state, or 0 if it has none.
int AtomStateFix::pack_exchange(int i, double* buffer) {
  buffer[0] = state().is_live(i) ? 1 : 0;
  if (buffer[0] == 0) return 1;
  state().get(i, buffer + 1);
  return maxexchange;
}

int AtomStateFix::unpack_exchange(int i, double* buffer) {
  if (buffer[0] == 0) {
    state().clear(i);
    return 1;
  }
  state().set(i, buffer + 1);
  return maxexchange;
}

void AtomStateFix::require_sound_restart() const {
  if (gleaux::on_any_rank(*lmp, restart_is_refused_)) {
    fail(gleaux::text("the restart data were refused, or ", atoms_changed));
  }
}

// The record for migration, led by the length and the atom's ID.
int AtomStateFix::pack_restart(int i, double* buffer) {
  const int length = 2 + pack_exchange(i, buffer + 2);
  buffer[0] = length;
  buffer[1] = static_cast<double>(atom->tag[i]);
  return length;
}

// The records of all fixes lie in a row.
void AtomStateFix::unpack_restart(int i, int nth) {
  double* record = atom->extra[i];
  for (int skipped = 0; skipped < nth; ++skipped) record += static_cast<int>(record[0]);
  if (restart_is_refused_ || record[1] != static_cast<double>(atom->tag[i])) {
    restart_is_refused_ = true;
    return;
  }
  state().clear(i);
  if (record[2] != 0) set_state(i, record + 3, static_cast<std::ptrdiff_t>(record[0]) - 3);
}

int AtomStateFix::size_restart(int i) { return state().is_live(i) ? maxsize_restart() : 3; }

int AtomStateFix::maxsize_restart() { return maxexchange + 2; }

}  // namespace LAMMPS_NS
