// What a ghost atom gets from its owner. This is constexpr, so a GPU may call it.
#pragma once

#include "flow/flow_kernel.h"

namespace gleaux {

/// `mass` is 0 unless the atom is a carrier.
constexpr Body body_of(const std::array<double, 3>& x, const std::array<double, 3>& v,
                       double mass) {
  return {{{x[0], x[1], x[2], mass}}, {{v[0], v[1], v[2], 0}}};
}

struct GhostMessage {
  static constexpr int body_size = 4;      ///< the velocity and the mass
  static constexpr int friction_size = 6;  ///< the recoil without a viscosity
  static constexpr int recoil_size = 12;

  int size = body_size;  ///< which tells what it holds
  Body* bodies = nullptr;
  Recoil* recoils = nullptr;
  std::array<double, 3> image_velocity{};  ///< that a sheared box adds to the atoms of one group
  int sheared_bit = 0;

  constexpr void pack(int atom, int mask, double* record) const {
    for (std::size_t k = 0; k < 3; ++k) {
      if (size == body_size) {
        const double shift = (mask & sheared_bit) != 0 ? image_velocity[k] : 0;
        record[k] = bodies[atom].velocity.values[k] + shift;
        continue;
      }
      record[k] = recoils[atom].uniform.values[k];
      record[3 + k] = recoils[atom].upper.values[k];
      if (size == friction_size) continue;
      record[6 + k] = recoils[atom].lower.values[k];
      record[9 + k] = recoils[atom].diagonal.values[k];
    }
    if (size == body_size) record[3] = bodies[atom].position.values[3];
  }

  constexpr void unpack(int ghost, const std::array<double, 3>& x, const double* record) const {
    if (size == body_size) {
      bodies[ghost] = body_of(x, {record[0], record[1], record[2]}, record[3]);
      return;
    }
    recoils[ghost].uniform = {{record[0], record[1], record[2], 0}};
    recoils[ghost].upper = {{record[3], record[4], record[5], 0}};
    if (size == friction_size) return;
    recoils[ghost].lower = {{record[6], record[7], record[8], 0}};
    recoils[ghost].diagonal = {{record[9], record[10], record[11], 0}};
  }
};

}  // namespace gleaux
