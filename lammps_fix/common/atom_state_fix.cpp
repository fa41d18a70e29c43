#include "common/atom_state_fix.h"

#include <new>

#include "atom.h"
#include "common/host.h"
#include "model/linear_algebra.h"
#include "model/text.h"

namespace LAMMPS_NS {

using gleaux::AuxiliaryState;

// LAMMPS keeps the atoms' records in their old order until a fix claims them.
const char* const AtomStateFix::atoms_changed =
    "atoms were added, deleted or moved between ranks after read_restart, so their saved state no "
    "longer matches. Define the fix before commands such as read_dump or delete_atoms";

// Calls work(state, bit), where the bit stands for that state in an atom's record.
template <class Work>
void AtomStateFix::for_each_state(Work work) {
  work(state(), 1U);
  if (AuxiliaryState* const second = second_state()) work(*second, 2U);
}

void AtomStateFix::attach_state() {
  restart_peratom = create_attribute = maxexchange = 1;
  for_each_state(
      [&](AuxiliaryState& one, unsigned) { maxexchange += static_cast<int>(one.rows()); });
  grow_arrays(atom->nmax);
  follow_atoms(Atom::GROW);
  follow_atoms(Atom::RESTART);
}

std::vector<gleaux::Vector> AtomStateFix::save_states() {
  std::vector<gleaux::Vector> records(atom->nlocal, gleaux::Vector(maxexchange));
  for (int i = 0; i < atom->nlocal; ++i) records[i].resize(pack_exchange(i, records[i].data()));
  return records;
}

void AtomStateFix::load_states(const std::vector<gleaux::Vector>& records) {
  for (int i = 0; i < atom->nlocal; ++i)
    read_record_of(i, records[i].data(), static_cast<std::ptrdiff_t>(records[i].size()));
}

// The record may come from a fix with the other setting of integrate, so with or without impulses.
void AtomStateFix::read_record_of(int i, const double* record, std::ptrdiff_t length) {
  const auto live = static_cast<unsigned>(*record++);
  std::ptrdiff_t surplus = length - 1;
  std::ptrdiff_t parts = 0;
  for_each_state([&](AuxiliaryState& one, unsigned bit) {
    one.clear(i);
    if ((live & bit) == 0) return;
    surplus -= one.memory_rows();
    ++parts;
  });
  if (parts == 0) return;
  for_each_state([&](AuxiliaryState& one, unsigned bit) {
    if ((live & bit) == 0) return;
    gleaux::Vector values(record, record + one.memory_rows() + (surplus / parts));
    record += values.size();
    values.resize(one.rows());
    one.set(i, values.data());
  });
}

void AtomStateFix::clear_empty_slots() {
  for_each_state([&](AuxiliaryState& one, unsigned) {
    for (std::ptrdiff_t slot = atom->nlocal; slot < one.slots(); ++slot) one.clear(slot);
  });
}

void AtomStateFix::grow_arrays(int nmax) {
  try {
    for_each_state([&](AuxiliaryState& one, unsigned) { one.reserve(nmax); });
  } catch (const std::bad_alloc&) {
    fail_here(gleaux::text("out of memory for ", nmax, " atoms"));
  }
}

void AtomStateFix::copy_arrays(int from, int to, int delflag) {
  for_each_state([&](AuxiliaryState& one, unsigned) {
    one.copy(from, to);
    if (is_vacated(from, delflag)) one.clear(from);
  });
}

// A new atom has no ID or group yet; its first step draws its state.
void AtomStateFix::set_arrays(int i) {
  for_each_state([&](AuxiliaryState& one, unsigned) { one.clear(i); });
}

// An atom's record: the bits of the states that it has, and then their values.
int AtomStateFix::pack_exchange(int i, double* buffer) {
  buffer[0] = 0;
  int length = 1;
  for_each_state([&](AuxiliaryState& one, unsigned bit) {
    if (!one.is_live(i)) return;
    buffer[0] += bit;
    one.get(i, buffer + length);
    length += static_cast<int>(one.rows());
  });
  return length;
}

int AtomStateFix::unpack_exchange(int i, double* buffer) {
  int length = 1;
  for_each_state([&](AuxiliaryState& one, unsigned bit) {
    if ((static_cast<unsigned>(buffer[0]) & bit) == 0) return one.clear(i);
    one.set(i, buffer + length);
    length += static_cast<int>(one.rows());
  });
  return length;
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
  read_record_of(i, record + 2, static_cast<std::ptrdiff_t>(record[0]) - 2);
}

int AtomStateFix::size_restart(int i) {
  std::ptrdiff_t length = 3;
  for_each_state([&](AuxiliaryState& one, unsigned) { length += one.is_live(i) ? one.rows() : 0; });
  return static_cast<int>(length);
}

int AtomStateFix::maxsize_restart() { return maxexchange + 2; }

}  // namespace LAMMPS_NS
