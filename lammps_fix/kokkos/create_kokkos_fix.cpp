#include "kokkos/create_kokkos_fix.h"

#include "kokkos/fix_gle_aux_kokkos.h"
#include "kokkos/fix_gle_flow_kokkos.h"
#include "kokkos/fix_gle_solvent_kokkos.h"
#include "kokkos/fix_gle_vacf_kokkos.h"

namespace gleaux {

LAMMPS_NS::Fix* create_kokkos_fix(const std::string& style, LAMMPS_NS::LAMMPS* lammps, int narg,
                                  char** arg) {
  if (style == "gle/vacf") return new LAMMPS_NS::FixGLEVacfKokkos(lammps, narg, arg);
  if (style == "gle/flow") return new LAMMPS_NS::FixGLEFlowKokkos(lammps, narg, arg);
  if (style == "gle/solvent") return new LAMMPS_NS::FixGLESolventKokkos(lammps, narg, arg);
  return new LAMMPS_NS::FixGLEAuxKokkos(lammps, narg, arg);
}

}  // namespace gleaux
