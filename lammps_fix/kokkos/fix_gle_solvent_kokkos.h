// fix gle/solvent/kk. The atoms meet the grid on the device, and the host steps the modes.
#pragma once

#include "kokkos/thermostat_kokkos.h"
#include "solvent/fix_gle_solvent.h"

namespace LAMMPS_NS {

class FixGLESolventKokkos final : public ThermostatKokkos<FixGLESolvent> {
 public:
  using ThermostatKokkos::ThermostatKokkos;

  void post_integrate() override {
    in_step([&] { FixGLESolvent::post_integrate(); });
  }
  double compute_vector(int axis) override;

  gleaux::device::StateArrays drags_on_device() { return device_state_.on_device(); }

 private:
  void fetch_groups_and_masses() override {
    atoms_.bring_to_host(gleaux::data::groups | gleaux::data::masses);
  }
  void spread_impulses(const gleaux::solvent::Nodes& grid, int bits) override;
  void meet_flow(const gleaux::solvent::Nodes& grid, int bits, double foreseen) override;

  gleaux::device::View<double*> nodes_;
};

}  // namespace LAMMPS_NS
