// The kinetic energy that this rank's atoms have given to a thermostat, in LAMMPS' unit of energy.
#pragma once

#include "kernel/kernel.h"

namespace gleaux {

struct EnergyTally {
  double given = 0;
  double unsettled = 0;  ///< the part of the last force's work that is done in the next step

  [[nodiscard]] double total() const { return given + unsettled; }

  /// For a thermostat that changes velocities. `unit` is the energy of mass times velocity squared.
  void add_step(const ImpulseSums& impulses, double unit) {
    given = total() - (unit * impulses.work);
    unsettled = 0;
  }

  /// For one that adds a force, at the end of each step. At the velocities that LAMMPS then has,
  /// half of the work is done, less a term of second order.
  void add_force(const ImpulseSums& impulses, double unit) {
    given -= unit * impulses.work;
    unsettled = unit * ((impulses.work / 2) + (impulses.square / 8));
  }
};

}  // namespace gleaux
