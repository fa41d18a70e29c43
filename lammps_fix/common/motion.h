// The sums that a thermometer reads. What one atom adds is constexpr, so a GPU may call it.
#pragma once

#include <array>
#include <cstddef>

namespace gleaux {

/// The atoms whose velocities say something of the bath: those that move under their forces.
/// Each number has the bits of some groups.
struct Subjects {
  int bathed = 0;
  int moved = 0;
  int held = 0;
  int stopped = 0;  ///< along the axes on which their force is 0
  int rigid = 0;
  std::array<bool, 3> axes{};

  [[nodiscard]] constexpr bool has_atom(int mask) const {
    return (mask & bathed) != 0 && (mask & moved) != 0 && (mask & held) == 0;
  }
};

/// Sums over velocity components, laid out for one global sum.
struct Motion {
  std::array<double, 3> mass{};
  std::array<double, 3> momentum{};
  double squares = 0;     ///< m v^2
  double pushes = 0;      ///< f^2 / m
  double components = 0;  ///< that were counted
  double members = 0;     ///< atoms of the group
  double splits = 0;      ///< ranks that see a molecule only partly in the group

  /// For an atom of the bath's group, with its thermal velocity `v`.
  constexpr void add_atom(const Subjects& subjects, int mask, double atom_mass,
                          const std::array<double, 3>& v, const std::array<double, 3>& f) {
    ++members;
    if (!subjects.has_atom(mask)) return;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const bool is_free = (mask & subjects.stopped) == 0 || f[axis] != 0;
      // An exempt component is NaN, and one that is exactly at rest is held by something.
      const bool moves = v[axis] * v[axis] > 0;
      if (!subjects.axes[axis] || !is_free || !moves) continue;
      mass[axis] += atom_mass;
      momentum[axis] += atom_mass * v[axis];
      squares += atom_mass * v[axis] * v[axis];
      ++components;
    }
    // The force on an atom of a rigid body is not what accelerates it.
    if ((mask & subjects.rigid) != 0) return;
    pushes += ((f[0] * f[0]) + (f[1] * f[1]) + (f[2] * f[2])) / atom_mass;
  }

  /// The centre of mass is left out, since scripts hold it, zero it and pull it.
  [[nodiscard]] double thermal_squares() const {
    double sum = squares;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (mass[axis] > 0) sum -= momentum[axis] * momentum[axis] / mass[axis];
    }
    return sum;
  }
  [[nodiscard]] double freedom() const {
    double count = components;
    for (const double moving : mass) count -= moving > 0 ? 1 : 0;
    return count;
  }
};

}  // namespace gleaux
