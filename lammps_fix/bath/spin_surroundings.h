// What the other fixes of a script do to the spin of a bath's particles. All of this is collective.
#pragma once

#include "common/rotors.h"

namespace gleaux {

/// The I / (m r^2) with which the group's spheres are integrated: that of discs, if fix nve/sphere
/// takes them for such.
double sphere_factor_of(PluginFix& fix);

/// Stops the run if an integrator moves the particles without turning them, or if another fix
/// holds their spin or adds friction to it.
void check_spin_surroundings(PluginFix& fix, Rotors& rotors);

}  // namespace gleaux
