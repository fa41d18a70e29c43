#include "bath/host_atoms.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "atom.h"
#include "domain.h"
#include "host.h"
#include "model/hash.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

// LAMMPS' atom IDs have 32 or 64 bits, depending on its build.
template <class Id>
void set_ids(Atoms& atoms, const Id* ids) {
  if constexpr (sizeof(Id) == sizeof(std::int64_t)) {
    atoms.wide_id = ids;
  } else {
    atoms.id = ids;
  }
}

}  // namespace

Atoms local_atoms(const LAMMPS& lammps, const Fix& fix) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  Atoms atoms;
  if (atom.nlocal == 0) return atoms;
  atoms.count = atom.nlocal;
  atoms.x = atom.x[0];
  atoms.v = atom.v[0];
  atoms.f = atom.f[0];
  set_ids(atoms, atom.tag);
  atoms.mask = atom.mask;
  atoms.group_bit = fix.groupbit;
  if (atom.rmass != nullptr) {
    atoms.mass = atom.rmass;
  } else {
    atoms.mass = atom.mass;
    atoms.type = atom.type;
    const double first = atom.mass[1];
    if (std::all_of(atom.mass + 1, atom.mass + 1 + atom.ntypes,
                    [first](double mass) { return mass == first; })) {
      atoms.common_mass = first;
    }
  }
  return atoms;
}

std::uint64_t hash_of_positions(LAMMPS& lammps, int group_bit) {
  constexpr unsigned cell_bits = 16;
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  // Sums of 20-bit hashes are exact in a double, in any order.
  std::array<double, 2> sums{};  // over all atoms, and over the group
  for (int i = 0; i < atom.nlocal; ++i) {
    std::array<double, 3> x{};
    lammps.domain->unmap(atom.x[i], atom.image[i], x.data());
    Hash hash;
    hash.add(atom.tag[i]);
    for (int axis = 0; axis < 3; ++axis) hash.add(cell_of(lammps, x[axis], axis, cell_bits));
    const double value = 1 + (hash.folded() >> 12U);
    sums[0] += value;
    if ((atom.mask[i] & group_bit) != 0) sums[1] += value;
  }
  global_sum(lammps)(sums.data(), sums.size());
  return static_cast<std::uint64_t>(sums[1] > 0 ? sums[1] : sums[0]);
}

}  // namespace gleaux
