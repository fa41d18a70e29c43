// The bath as a force, for a host that integrates by velocity Verlet.
//
// The force must be given while the velocity v is half a step old, and before constraints have
// acted. The midpoint rule wants the whole step's velocity u, the mean of v and its successor. So
// the force is computed for v, and Z is corrected once the host has u. The friction that this
// leaves out is F (u - v), with F from step_friction(). That is half of F times the step's change
// of velocity, whatever caused it, and so is no more than a mass that is less by F / 2.
//
// The result is the midpoint rule for that lighter particle, which keeps D and the distribution
// of positions. Its u, a mean of two velocities, has the variance of the true mass. Without
// memory it is the scheme of LAMMPS' fix langevin.
#pragma once

#include "model/step_operator.h"

namespace gleaux {

/// The share of a steady velocity that friction takes within one midpoint step, from Z = 0.
double step_friction(const Model& model, double bath_step);

/// Whether friction would turn a velocity round within a step. A force from v alone then
/// overshoots, so the step starts from v plus the half kick by the host's forces so far.
inline bool needs_host_forces(double step_friction) { return step_friction > 1; }

struct ForceStep {
  double mass = 1;  ///< for step_matrices()
  /// For a host that may do anything to the velocities, after which `response` corrects Z.
  KickShares any_host;
  /// Gives the same result at once, if the host does no more than a half kick.
  KickShares plain_host;
  /// What each Z gains for each unit by which u exceeds the mean velocity of the bath step.
  /// Empty for Euler-Maruyama, which steps Z with v.
  Vector response;
};

/// For a bath step of `every` timesteps, over which the missing mass is spread.
ForceStep force_step(const Model& model, Scheme scheme, double timestep, int every);

}  // namespace gleaux
