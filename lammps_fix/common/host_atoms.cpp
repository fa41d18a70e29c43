#include "common/host_atoms.h"

#include <algorithm>
#include <cstdint>

#include "atom.h"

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

}  // namespace gleaux
