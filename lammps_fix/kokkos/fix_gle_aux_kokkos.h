// fix gle/aux/kk.
#pragma once

#include "bath/fix_gle_aux.h"
#include "kokkos/device_bath.h"
#include "kokkos/device_frame.h"
#include "kokkos/device_rotors.h"
#include "kokkos/thermostat_kokkos.h"

namespace LAMMPS_NS {

class FixGLESolventKokkos;

class FixGLEAuxKokkos final : public ThermostatKokkos<FixGLEAux> {
 public:
  using ThermostatKokkos::ThermostatKokkos;

  void setup(int vflag) override;
  void pre_reverse(int eflag, int vflag) override;

 private:
  [[nodiscard]] bool needs_host() const override {
    return solvent_ != nullptr && device_solvent_ == nullptr;
  }
  void step_bath() override;
  void coast() override;
  void kick() override;
  void finish_bath_step() override;
  void step_spin() override;
  void kick_spin() override;
  std::optional<gleaux::Motion> spin_on_device(const gleaux::Subjects& subjects) override;

  gleaux::device::DeviceBath translation(gleaux::data::Mask reads, gleaux::data::Mask changes);
  gleaux::device::DeviceBath spin(gleaux::device::AtomViews rotors);

  gleaux::device::DeviceRotors device_rotors_{*this, atoms_};
  gleaux::device::DeviceFrame device_frame_;
  FixGLESolventKokkos* device_solvent_ = nullptr;
};

}  // namespace LAMMPS_NS
