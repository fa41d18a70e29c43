// Between the host's atoms and the solvent's grid. `drags` has the rows of AtomDrag.
#pragma once

#include "kernel/auxiliary_state.h"
#include "solvent/stencil.h"

namespace gleaux::solvent {

AuxiliaryState make_drags();

/// Sets the grid's nodes to the atoms' impulses in the cycle, and to their masses.
void spread_impulses(const Atoms& atoms, AuxiliaryState& drags, const Nodes& grid);
/// The mean velocity, for each unit of its impulse in a cycle, that an atom's own recoil takes off
/// its flow. A bath step feels only the recoil of those before it.
inline double foreseen_recoil(double inverse_self_mass, double bath_steps) {
  return bath_steps > 1 ? inverse_self_mass * (1 - (1 / bath_steps)) / 2 : 0;
}
/// Gives the group's atoms the flow on the grid's nodes, and begins the next cycle.
void meet_flow(const Atoms& atoms, AuxiliaryState& drags, const Nodes& grid, double foreseen);
/// Of this rank's atoms, in the cycle so far.
Triple total_impulse(std::ptrdiff_t count, AuxiliaryState& drags);

}  // namespace gleaux::solvent
