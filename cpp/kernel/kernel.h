// The interface of the integrator kernel, which is compiled once per instruction set.
// It is plain data, so that no library code is shared between those builds.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "model/form.h"

namespace gleaux {

/// Atoms are stepped in tiles, so that one variable of one tile fills a cache line.
constexpr std::ptrdiff_t tile_atoms = 8;

/// A view of the host's atoms. Positions, velocities and forces are x, y, z triples.
struct Atoms {
  std::ptrdiff_t count = 0;
  double* x = nullptr;
  double* v = nullptr;
  double* f = nullptr;
  const std::int32_t* id = nullptr;
  const std::int64_t* wide_id = nullptr;  ///< replaces `id` where set
  const int* mask = nullptr;
  int group_bit = 1;             ///< only atoms with this bit in `mask` are touched
  double common_mass = 0;        ///< replaces the mass arrays where positive
  const double* mass = nullptr;  ///< by type where `type` is set, else by atom
  const int* type = nullptr;
  /// Optional triples: the flow that friction is relative to; NaN exempts a component.
  const double* flow = nullptr;
};

[[gnu::always_inline]] inline double mass_of(const Atoms& atoms, std::ptrdiff_t atom) {
  if (atoms.common_mass > 0) return atoms.common_mass;
  return atoms.mass[atoms.type != nullptr ? atoms.type[atom] : atom];
}

/// Noise is a pure function of this and an atom's ID.
struct NoiseKey {
  std::uint32_t seed = 0;
  std::uint32_t salt = 0;   ///< tells apart users of one seed
  std::uint64_t step = 0;   ///< below 2^56
  std::uint8_t stream = 0;  ///< 0 drives the steps; k draws the initial value of Z_k
};

struct AxisStep {
  Form form = Form::none;
  std::ptrdiff_t n_aux = 0;
  std::ptrdiff_t first_row = 0;   ///< where this axis starts within a tile of the state
  std::ptrdiff_t row_stride = 1;  ///< 3 where the axes interleave, as equally large ones do
  const double* coefficients = nullptr;
  KickShares kick_shares;            ///< with `as_force`
  const double* response = nullptr;  ///< with `as_force`: see ForceStep; null for none
};

struct StepPlan {
  std::array<AxisStep, 3> axes;
  std::ptrdiff_t rows = 0;              ///< of the memory: all axes' auxiliary variables
  bool as_force = false;                ///< the bath adds a force and moves nothing
  double timestep = 0;                  ///< of the atoms; the coefficients hold that of the bath
  double kick = 0;                      ///< velocity change per force over mass
  double thermal_energy = 0;            ///< kT in units of mass times velocity squared
  std::array<double, 3> noise_shift{};  ///< times sqrt(m), taken off each atom's sqrt(kT) xi
  NoiseKey key;
};

/// For the variables with which an atom joins a bath.
struct DrawPlan {
  struct Axis {
    const double* root = nullptr;  ///< of the covariance, by rows
    std::ptrdiff_t size = 0;
    std::ptrdiff_t first_row = 0;
    std::ptrdiff_t row_stride = 1;
  };
  std::array<Axis, 3> axes;
  std::ptrdiff_t most_variables = 0;  ///< of any axis
  double spread = 0;                  ///< sqrt(kT)
};

constexpr std::ptrdiff_t impulse_rows = 3;

/// The atoms' state, each part as [tile][row][atom].
struct StateTiles {
  double* memory = nullptr;
  /// With `as_force`, the bath's latest impulse. It lies apart, since one pass reads only this.
  double* impulses = nullptr;
  /// With `as_force`, the velocity that Z was stepped with; null if that is the final one.
  double* guesses = nullptr;
};

/// Over the members that feel the bath, for each axis.
struct NoiseSums {
  std::array<double, 3> noise{};  ///< times sqrt(mass)
  std::array<double, 3> mass{};

  [[gnu::always_inline]] constexpr NoiseSums& operator+=(const NoiseSums& other) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      noise[axis] += other.noise[axis];
      mass[axis] += other.mass[axis];
    }
    return *this;
  }
};

/// Over the members' latest impulses p, in mass times velocity squared.
struct ImpulseSums {
  double work = 0;    ///< p v
  double square = 0;  ///< p times the step's whole change of velocity

  [[gnu::always_inline]] constexpr ImpulseSums& operator+=(const ImpulseSums& other) {
    work += other.work;
    square += other.square;
    return *this;
  }
};

constexpr std::ptrdiff_t normals_at_once = 4 * tile_atoms;

/// All functions but `kick` and `coast` take whole tiles. `members` has a byte a tile and a bit an
/// atom.
struct Kernel {
  /// The first tile from `tile` on whose `members` differ from the group, or the tile count.
  std::ptrdiff_t (*find_changed)(const Atoms&, const std::uint8_t* members, std::ptrdiff_t tile);
  /// Kick, half drift, bath step, half drift. With `as_force`, adds the force of that bath step
  /// instead. The work is at the mean velocity of the bath step. Only a force has a `square`, and
  /// its sums hold if the host ends the step with a plain half kick.
  ImpulseSums (*advance)(const StepPlan&, const Atoms&, const std::uint8_t* members,
                         const StateTiles&);
  /// v += kick * f / mass, for the group.
  void (*kick)(const Atoms&, double kick);
  /// The same kick, then x += timestep * v.
  void (*coast)(const Atoms&, double kick, double timestep);
  NoiseSums (*sum_noise)(const NoiseKey&, const Atoms&, const std::uint8_t* members);
  /// With `as_force`: corrects Z for the velocities that the host's step has ended with.
  ImpulseSums (*finish)(const StepPlan&, const Atoms&, const std::uint8_t* members,
                        const StateTiles&);
  /// Draws the memory of one tile's `fresh` atoms, which must be 0 so far.
  void (*draw)(const DrawPlan&, const NoiseKey&, const Atoms&, std::ptrdiff_t tile, unsigned fresh,
               double* memory);
  /// Three standard normal numbers for each atom of one tile, as out[axis][atom].
  void (*normals)(const NoiseKey&, const Atoms&, std::ptrdiff_t tile, double* out);
  /// Four for each of the IDs from 0 to `count`, as out[k][ID]. That is a multiple of
  /// `normals_at_once`.
  void (*running_normals)(const NoiseKey&, std::ptrdiff_t count, float* out);
};

}  // namespace gleaux
