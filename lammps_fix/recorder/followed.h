// The particles that fix gle/vacf follows. Each has a home rank, which keeps its past velocities
// wherever its atoms go.
#pragma once

#include <vector>

#include "analysis/correlator.h"
#include "kernel/kernel.h"
#include "lammps.h"

namespace gleaux {

/// For an atom that is not followed.
constexpr int no_particle = -1;

struct Followed {
  Share share;
  double atoms = 0;        ///< that make up the particles
  double group_atoms = 0;  ///< more than `atoms` if the particles are a subset
};

/// Collective. Chooses up to `most` atoms or molecules of the group in `atoms`, the same on any
/// number of ranks, and writes each local atom's particle to `particle_of`. Throws InputError.
Followed choose_particles(LAMMPS_NS::LAMMPS& lammps, const Atoms& atoms, bool molecules,
                          std::ptrdiff_t most, std::vector<int>& particle_of);

/// Of this rank's share of the particles.
struct Sample {
  Vector masses;
  Vector velocities;
};

/// A particle's sums over its atoms: the mass, then the momentum.
constexpr std::ptrdiff_t particle_sums = 4;

/// Collective. From the sums of this rank's particles, and the count of followed atoms that it has
/// `found`. Throws InputError if atoms are gone, or a velocity is not finite.
Sample sample_from_sums(LAMMPS_NS::LAMMPS& lammps, const Followed& followed, double found,
                        const double* sums);

/// The same from the atoms on the host.
Sample gather_sample(LAMMPS_NS::LAMMPS& lammps, const Atoms& atoms, const Followed& followed,
                     const std::vector<int>& particle_of);

}  // namespace gleaux
