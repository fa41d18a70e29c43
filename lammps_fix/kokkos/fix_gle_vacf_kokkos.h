// fix gle/vacf/kk. It knows the atoms that it follows by their IDs, so none carries any state.
#pragma once

#include "kokkos/device_atoms.h"
#include "kokkos/device_rotors.h"
#include "kokkos_base.h"
#include "recorder/fix_gle_vacf.h"

namespace LAMMPS_NS {

class FixGLEVacfKokkos final : public FixGLEVacf, public KokkosBase {
 public:
  FixGLEVacfKokkos(LAMMPS* lammps, int narg, char** arg)
      : FixGLEVacf(lammps, narg, arg), atoms_(*this) {}

  void post_constructor() override { gleaux::device::drop_suffix(*this); }

 private:
  void choose_particles() override;
  gleaux::Sample gather_sample() override;
  gleaux::Products products() override;

  gleaux::device::DeviceAtoms atoms_;
  gleaux::device::DeviceRotors device_rotors_{*this, atoms_};
  gleaux::device::View<double*> ids_;  // in order, and each followed by its particle
  gleaux::device::View<double*> sums_;
  gleaux::Vector host_sums_;
  gleaux::device::View<double*> frames_;
};

}  // namespace LAMMPS_NS
