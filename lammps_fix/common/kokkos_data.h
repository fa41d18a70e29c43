// The per-atom arrays, as a fix names them to the KOKKOS package. Before each hook, that copies
// those in datamask_read from the GPU. After it, those in datamask_modify count as changed.
#pragma once

#include "fix.h"

namespace gleaux::data {

using Mask = decltype(LAMMPS_NS::Fix::datamask_read);

// The values of atom_masks.h, which LAMMPS does not install.
constexpr Mask none = 0;
constexpr Mask all = ~none;
constexpr Mask x = 0x1;
constexpr Mask v = 0x2;
constexpr Mask f = 0x4;
constexpr Mask ids = 0x8;
constexpr Mask masses = 0x10 | 0x200;  // by type, or by atom
constexpr Mask groups = 0x20;
constexpr Mask molecules = 0x100;

}  // namespace gleaux::data
