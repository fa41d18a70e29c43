#include "common/noise_salt.h"

#include <array>

#include "atom.h"
#include "common/host.h"
#include "domain.h"
#include "model/hash.h"
#include "universe.h"
#include "update.h"

namespace gleaux {
namespace {

// Of where the group's atoms are, or all atoms if it has none. It does not depend on their order
// or ranks, on the units, or on round-off.
std::uint64_t hash_of_positions(LAMMPS_NS::LAMMPS& lammps, int group_bit) {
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

}  // namespace

// Without the salt, a later bath with the same seed would replay this one's noise. The positions
// tell apart even jobs that start from data files, with the same script and at step 0. Replicas
// share all of that, and often a restart file too.
void NoiseSalt::settle(const PluginFix& fix) {
  LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  if (!is_set) {
    const std::uint64_t positions = hash_of_positions(lammps, fix.groupbit);
    *this = {Hash().add(fix.id).add(lammps.update->ntimestep).add(positions).folded(), true, 0};
  }
  if (lammps.universe->nworlds > 1 && lammps.universe->iworld != replica) {
    replica = lammps.universe->iworld;
    value = Hash().add(value).add(replica).folded();
  }
}

}  // namespace gleaux
