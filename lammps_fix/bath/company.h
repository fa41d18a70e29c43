// The other fixes that act on a bath's atoms, and what is wrong with that.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fix.h"
#include "lammps.h"
#include "options.h"

namespace gleaux {

/// Another fix that must not, or should not, share an atom with the bath.
struct Conflict {
  std::string id;
  int group_bit = 0;
  bool fatal = true;
  std::string message;
};

/// The conflicts that would arise if atoms were shared. Throws InputError for rRESPA.
std::vector<Conflict> possible_conflicts(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& bath,
                                         const Options& options);

/// Whether an atom of this rank is shared. It is cheap enough for every step.
bool arises_here(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& bath, const Conflict& conflict);

/// Collective. Whether the bath has atoms, and no fix integrates any of them.
bool lacks_integrator(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& bath);

/// Collective. Whether a rigid body is only partly in the bath, with no forces excluded.
bool splits_rigid_bodies(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& bath);

/// Whether nothing but the half kick of fix nve comes between the bath's force and its
/// end_of_step(). The bath then knows the final velocities without another pass over the atoms.
bool ends_with_plain_kick(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& bath);

/// Whether anything but the bath may push the atoms.
bool has_forces(LAMMPS_NS::LAMMPS& lammps);

/// Whether a fix will rearrange atoms in this step. Monte Carlo moves do so, and ask all fixes for
/// their forces at each trial.
bool has_trial_moves(LAMMPS_NS::LAMMPS& lammps);

}  // namespace gleaux
