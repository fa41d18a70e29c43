// The auxiliary variables with which an atom joins a bath.
#pragma once

#include <array>
#include <vector>

#include "kernel/auxiliary_state.h"
#include "model/linear_algebra.h"

namespace gleaux {

struct FirstDraw {
  const Kernel* kernel = nullptr;
  std::array<Matrix, 3> roots;  ///< of the covariance of each axis' variables

  [[nodiscard]] DrawPlan plan(const AuxiliaryState& state, double thermal_energy) const;

  /// Makes exactly the group's atoms in a run of whole tiles live, with variables in equilibrium.
  /// Checking at every step is cheap, and needs no notice from the host of atoms created or
  /// regrouped. Adds the slots that it drew to `newcomers`, unless that is null.
  void update(const Atoms& run, std::ptrdiff_t first_tile, NoiseKey key, double thermal_energy,
              AuxiliaryState& state, std::vector<std::ptrdiff_t>* newcomers) const;
};

}  // namespace gleaux
