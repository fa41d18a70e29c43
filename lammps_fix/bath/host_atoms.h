// LAMMPS' atoms as the core sees them.
#pragma once

#include <cstdint>

#include "fix.h"
#include "kernel/kernel.h"
#include "lammps.h"

namespace gleaux {

/// This rank's atoms. Valid until LAMMPS next moves or adds atoms.
Atoms local_atoms(const LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& fix);

/// Collective. A hash of where the group's atoms are, or all atoms if it has none. It does not
/// depend on their order or ranks, on the units, or on round-off.
std::uint64_t hash_of_positions(LAMMPS_NS::LAMMPS& lammps, int group_bit);

}  // namespace gleaux
