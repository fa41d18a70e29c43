// The views of common/rotors.h on the device.
#pragma once

#include "common/rotors.h"
#include "kokkos/device_atoms.h"

namespace gleaux::device {

class DeviceRotors {
 public:
  /// Its tables and IDs are those of `atoms`.
  DeviceRotors(LAMMPS_NS::PluginFix& fix, DeviceAtoms& atoms) : fix_(fix), atoms_(atoms) {}

  /// The kind of particles, as the host has found it.
  void follow(const Rotors& rotors, double sphere_factor) {
    are_ellipsoids_ = rotors.are_ellipsoids();
    sphere_factor_ = sphere_factor;
  }

  AtomViews bind() { return bind_after(0); }
  AtomViews bind_for_step(double timestep) { return bind_after(timestep); }
  AtomViews bind_for_kick();
  AtomViews angular_velocities();
  void store_step();
  void store_torques();

 private:
  AtomViews bind_after(double timestep);
  /// Room for all local atoms, with their IDs.
  AtomViews scratch(data::Mask reads);

  LAMMPS_NS::PluginFix& fix_;
  DeviceAtoms& atoms_;
  bool are_ellipsoids_ = false;
  double sphere_factor_ = 0;
  AtomViews own_;
  View<int*> masks_;
};

}  // namespace gleaux::device
