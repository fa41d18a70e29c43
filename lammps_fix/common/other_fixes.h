// What the other fixes of a script do to a thermostat's atoms.
#pragma once

#include <array>
#include <string_view>

#include "fix.h"
#include "lammps.h"

namespace gleaux {

/// Without the suffix of an accelerator package, such as /kk.
std::string_view plain_style(const LAMMPS_NS::Fix& fix);

bool is_wall(const LAMMPS_NS::Fix& fix);

/// Such as shake.
bool is_constraint(const LAMMPS_NS::Fix& fix);

bool is_rattle(const LAMMPS_NS::Fix& fix);

/// A constraint or rigid bodies.
bool removes_freedom(const LAMMPS_NS::Fix& fix);

/// Such as setforce.
bool holds_by_force(const LAMMPS_NS::Fix& fix);

/// Of those, one that as a rule sets some components of the force to 0.
bool zeroes_force(const LAMMPS_NS::Fix& fix);

/// Whether its atoms move regardless of their forces.
bool ignores_forces(const LAMMPS_NS::Fix& fix);

/// Such as langevin, and the plugin's own baths.
bool adds_friction(LAMMPS_NS::Fix& fix);

/// Collective. Along which axes a fix such as setforce overrules the force on some atom of a group.
std::array<bool, 3> held_axes(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Fix& holder, int group_bit);

/// Whether it acts on an atom of its group. Rigid bodies and constraints are often given the group
/// "all", and act on only some atoms.
bool acts_on(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Fix& other, int atom);

/// Whether the other fix acts on one of this rank's atoms in a group. Cheap enough for every step.
bool overlaps_here(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Fix& other, int group_bit);

/// Collective. Whether constraints or rigid bodies act on any of a group's atoms.
bool is_constrained(LAMMPS_NS::LAMMPS& lammps, int group_bit);

/// Whether this rank sees a rigid body or constrained cluster of `other` only partly in a group.
bool splits_here(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Fix& other, int group_bit);

/// Collective. Whether a group has atoms, and no fix integrates any of them.
bool lacks_integrator(LAMMPS_NS::LAMMPS& lammps, int group_bit);
/// Collective. Whether two of fix nve, nvt, nph and npt share an atom of a group.
bool is_integrated_twice(LAMMPS_NS::LAMMPS& lammps, int group_bit);
/// The bits of the groups that some fix integrates.
int integrated_groups(const LAMMPS_NS::LAMMPS& lammps);
/// Whether some fix keeps atoms from following their forces.
bool holds_any_atom(const LAMMPS_NS::LAMMPS& lammps);
bool has_rigid_bodies(const LAMMPS_NS::LAMMPS& lammps);

/// Whether a fix does work on the system or holds a part of it at another temperature, so that the
/// atoms of a sound bath may stay off its target.
bool is_driven(const LAMMPS_NS::LAMMPS& lammps, double temperature);

/// Whether nothing but the half kick of fix nve comes between a thermostat's force and its
/// end_of_step(). It then knows the final velocities without another pass over the atoms.
bool ends_with_plain_kick(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& thermostat);

/// Whether anything but our thermostats may push the atoms.
bool has_forces(LAMMPS_NS::LAMMPS& lammps);

/// Whether a fix that is defined after a thermostat may push the atoms.
bool has_forces_after(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& thermostat);

/// Whether a fix will rearrange atoms in this step. Monte Carlo moves do so, and ask all fixes for
/// their forces at each trial.
bool has_trial_moves(LAMMPS_NS::LAMMPS& lammps);

/// Whether the run is one of rRESPA.
bool has_nested_steps(const LAMMPS_NS::LAMMPS& lammps);

/// Whether the frames of a dump are read back, so that no step is made.
bool is_rerun(const LAMMPS_NS::LAMMPS& lammps);

}  // namespace gleaux
