// The interface of the inner loops of the bath that conserves momentum. Like kernel/kernel.h it is
// plain data, and compiled once per instruction set. flow_bath.h has the equations.
#pragma once

#include "kernel/kernel.h"

namespace gleaux {

/// x, y, z and one more number, which a sweep treats as one vector.
struct alignas(32) Quad {
  std::array<double, 4> values{};
};

struct alignas(64) Body {
  Quad position;  ///< and the mass that it carries, which is 0 unless it is a carrier
  Quad velocity;  ///< and 0
};

/// What the first sweep adds up for an atom: the sums over its carriers of w m times each of these.
struct alignas(64) Moments {
  Quad place;     ///< d, and 1
  Quad squares;   ///< of d's components
  Quad products;  ///< of d's components: xy, yz, zx
  Quad with_vx;   ///< d and 1, times that component of dv
  Quad with_vy;
  Quad with_vz;
};

/// The vector g and the tensor T with which an atom pushes its carriers in the second sweep.
/// Without a viscosity T is antisymmetric, and only its upper entries are set.
struct alignas(64) Recoil {
  Quad uniform;
  Quad upper;  ///< xy, yz, zx
  Quad lower;  ///< yx, zy, xz
  Quad diagonal;
};

/// What the second sweep adds up for an atom. The virial is half that of each of its pairs.
struct Push {
  Quad force;
  Quad virial_diagonal;
  Quad virial_off;  ///< y fx, z fy, z fx: those that do work when the box tilts
};

/// Lists of neighbours are filled up to a multiple of this with an atom that is far away.
constexpr int neighbours_at_once = 4;
/// The loops may read or write so many entries beyond the end of an array of atoms or pairs.
constexpr int overshoot = 8;
/// The sweeps also read the entry that lies so many further on in a list of pairs.
constexpr int pairs_ahead = 64;
static_assert(pairs_ahead >= overshoot);

/// Atoms in the order of their cells, where x runs fastest.
struct Cells {
  std::array<const float*, 3> position{};
  const int* index = nullptr;
  const int* roles = nullptr;
  const int* start = nullptr;  ///< of each cell, and the end of the last
  std::array<int, 3> size{};
  float square = 0;  ///< of the distance up to which atoms are neighbours
};

/// Neighbours are at most so many cells away along each axis.
constexpr int cell_reach = 2;

/// An atom in search of its neighbours. It skips those from `first` up to its own `index`, which
/// have listed it, and those with none of the `roles`.
struct Seeker {
  std::array<float, 3> position{};
  std::array<int, 3> cell{};
  int index = 0;
  int first = 0;
  int roles = 0;
};

/// The pairs of one thread's atoms. A pair with any other atom stands in that one's list too, so
/// no thread or rank writes to another's atoms.
struct PairRun {
  int first = 0;
  int end = 0;
  const int* neighbours = nullptr;
  const int* neighbour_counts = nullptr;
  // The pairs that are within the range in this step, which the first sweep finds.
  int* partners = nullptr;
  double* closeness = nullptr;  ///< 1 - r^2 / R^2
  int* partner_counts = nullptr;
};

/// The leapfrog step of the variables of the strain rate.
struct StrainStep {
  double coupling = 0;  ///< kappa E is this times the deformation, over M to the power 3/2
  double kept = 0;
  double drive = 0;
  double noise = 0;
};

struct FlowPlan {
  AxisStep bath;  ///< of all three axes
  StrainStep strain;
  std::ptrdiff_t rows = 0;  ///< of the memory
  int dimension = 3;
  double timestep = 0;
  double to_force = 0;        ///< from mass times acceleration
  double thermal_energy = 0;  ///< kT in units of mass times velocity squared
  NoiseKey key;
};

struct FlowKernel {
  /// Writes an atom's neighbours, and returns their number.
  int (*search)(const Cells&, const Seeker&, int* neighbours);
  /// The first sweep. With `squared`, it has w^2 in place of w.
  void (*gather)(const PairRun&, const Body*, double inverse_square_range, bool squared, Moments*);
  /// The members' sum of m v^2 without any flow, for whole tiles.
  double (*heat)(const FlowPlan&, const Atoms&, const Moments*, const Moments* squared);
  /// The bath step of whole tiles, or without `advances` only the recoil of the last one.
  void (*step)(const FlowPlan&, const Atoms&, const std::uint8_t* members, const StateTiles&,
               bool advances, const Moments*, Recoil*);
  /// The second sweep. `strains` tells whether there is a viscosity.
  void (*scatter)(const PairRun&, const Body*, const Recoil*, bool strains, bool virial, Push*);
};

}  // namespace gleaux
