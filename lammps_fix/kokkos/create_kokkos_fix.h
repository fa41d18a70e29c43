// For the plugin, whose other files are compiled without Kokkos.
#pragma once

#include <string>

#include "fix.h"

namespace gleaux {

/// `style` is that of the plain fix.
LAMMPS_NS::Fix* create_kokkos_fix(const std::string& style, LAMMPS_NS::LAMMPS* lammps, int narg,
                                  char** arg);

}  // namespace gleaux
