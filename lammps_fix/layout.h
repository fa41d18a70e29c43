// Updates of one LAMMPS release share a version, and may still differ in their classes.
#pragma once

#include "lammps.h"

namespace gleaux {

/// Stops LAMMPS if the classes that the fixes use are not laid out as in the headers of this build.
void require_same_layout(LAMMPS_NS::LAMMPS& lammps);

}  // namespace gleaux
