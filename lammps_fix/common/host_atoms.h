// LAMMPS' atoms as the core sees them.
#pragma once

#include "fix.h"
#include "kernel/kernel.h"
#include "lammps.h"

namespace gleaux {

/// This rank's atoms. Valid until LAMMPS next moves or adds atoms.
Atoms local_atoms(const LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& fix);

}  // namespace gleaux
