// The rotation of a group's spheres or ellipsoids, as atoms that the core can step: an angular
// velocity stands for the velocity, a torque for the force and an inertia for the mass.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "common/plugin_fix.h"
#include "kernel/kernel.h"

namespace gleaux {

class Rotors {
 public:
  Rotors(const Rotors&) = delete;
  Rotors& operator=(const Rotors&) = delete;
  virtual ~Rotors() = default;

  /// Throws InputError unless the atom style has spheres or ellipsoids.
  static void require_atom_style(const LAMMPS_NS::LAMMPS& lammps);
  /// Collective. Those of the fix's group, whose point particles are left out. Stops the run if it
  /// has no others, or both kinds. A sphere has the inertia `sphere_factor` m r^2.
  static std::unique_ptr<Rotors> of_group(const PluginFix& fix, double sphere_factor);

  [[nodiscard]] virtual bool are_ellipsoids() const = 0;

  // Each view is valid until the next, and has only the rotors in the fix's group.

  /// For the bath. In a sheared box, it has the flow's own rotation as `flow`.
  virtual Atoms bind() = 0;
  /// The same for a bath that also integrates over this time. store_step() must follow.
  virtual Atoms bind_for_step(double timestep) = 0;
  /// For a half kick, which needs nothing stored.
  virtual Atoms bind_for_kick() = 0;
  /// For a recorder. Its masses give the mean square of the angular velocity, as kT / mass.
  virtual Atoms angular_velocities() = 0;

  /// Hands LAMMPS the new angular velocities, and turns the particles.
  virtual void store_step() = 0;
  /// Hands LAMMPS the torques of bind(), to which the bath has added.
  virtual void store_torques() = 0;

  /// The principal moments of each local atom, or zeros.
  virtual std::vector<std::array<double, 3>> inertias() = 0;

 protected:
  Rotors() = default;
};

}  // namespace gleaux
