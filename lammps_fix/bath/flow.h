// The flow that friction is relative to, from a compute with a velocity bias.
#pragma once

#include <vector>

#include "compute.h"
#include "kernel/kernel.h"
#include "lammps.h"

namespace gleaux {

/// Collective. Fills `flow` as Atoms::flow wants it, for the velocities as they are now.
void measure_flow(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Compute& compute, const Atoms& atoms,
                  std::vector<double>& flow);

}  // namespace gleaux
