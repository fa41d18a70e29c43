// The rotation of one sphere or ellipsoid, for the host and a GPU alike.
//
// An ellipsoid's bath acts on u = sqrt(I) omega along the body's own axes. That moves as the
// velocity of a unit mass under the force torque / sqrt(I), so it is stepped as one.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "kernel/vectors.h"

namespace gleaux::rotation {

using namespace vectors;  // NOLINT(google-build-using-namespace)

/// I / (m r^2) of a solid sphere.
constexpr double solid_sphere = 0.4;

/// A rotation, if it has the length 1.
struct Quaternion {
  double real;
  Triple vector;

  [[nodiscard]] GLEAUX_ANYWHERE Triple rotate(const Triple& a) const {
    const Triple twice = times(2, cross(vector, a));
    return plus(plus(a, times(real, twice)), cross(vector, twice));
  }
  [[nodiscard]] GLEAUX_ANYWHERE Triple rotate_back(const Triple& a) const {
    return Quaternion{-real, vector}.rotate(a);
  }
};

/// The rotation by a rotation vector, to fourth order in its angle. Its length is not yet 1.
GLEAUX_ANYWHERE Quaternion turn_by(const Triple& angle) {
  return {1, times(0.5 + (dot(angle, angle) / 24), angle)};
}

/// Turns a dipole by a rotation vector, and keeps its length.
GLEAUX_ANYWHERE Triple turned(const Triple& dipole, const Triple& angle) {
  const Triple half = turn_by(angle).vector;
  const Triple side = times(2 / (1 + dot(half, half)), cross(half, dipole));
  return plus(plus(dipole, side), cross(half, side));
}

class Ellipsoid {
 public:
  Ellipsoid() = default;
  /// `shape` has the three half axes, and `quaternion` is in LAMMPS' order: w, i, j, k.
  GLEAUX_ANYWHERE Ellipsoid(double mass, const double* shape, const double* quaternion)
      : orientation_{quaternion[0], {quaternion[1], quaternion[2], quaternion[3]}} {
    const Triple squares = {shape[0] * shape[0], shape[1] * shape[1], shape[2] * shape[2]};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      root_inertia_[axis] = std::sqrt(mass * (solid_sphere / 2) *
                                      (squares[(axis + 1) % 3] + squares[(axis + 2) % 3]));
      inverse_root_[axis] = 1 / root_inertia_[axis];
    }
  }

  [[nodiscard]] GLEAUX_ANYWHERE Triple inertia() const {
    return times(root_inertia_, root_inertia_);
  }

  /// That for which kT / I is the mean square of the angular velocity along an axis.
  [[nodiscard]] GLEAUX_ANYWHERE double mean_inertia() const {
    return 3 / dot(inverse_root_, inverse_root_);
  }

  /// An angular momentum as u, or a torque as the force on u.
  [[nodiscard]] GLEAUX_ANYWHERE Triple scaled(const Triple& in_box) const {
    return times(inverse_root_, orientation_.rotate_back(in_box));
  }
  [[nodiscard]] GLEAUX_ANYWHERE Triple unscaled(const Triple& u) const {
    return orientation_.rotate(times(root_inertia_, u));
  }
  /// Along the body's own axes.
  [[nodiscard]] GLEAUX_ANYWHERE Triple angular_velocity(const Triple& angular_momentum) const {
    return times(inverse_root_, scaled(angular_momentum));
  }

  /// Euler's equations without torque, by the midpoint rule, which keeps the energy.
  [[nodiscard]] GLEAUX_ANYWHERE Triple precessed(const Triple& u, double time) const {
    const auto change = [&](const Triple& at) {
      const Triple gyration = cross(times(root_inertia_, at), times(inverse_root_, at));
      return times(times(time, inverse_root_), gyration);
    };
    constexpr int iterations = 3;
    Triple middle = u;
    for (int k = 0; k < iterations; ++k) middle = plus(u, times(0.5, change(middle)));
    return plus(u, change(middle));
  }

  /// Turns the body by the integral of u over a step. Returns that rotation vector in the box.
  GLEAUX_ANYWHERE Triple turn(const Triple& path) {
    const Triple angle = times(inverse_root_, path);
    const Triple half = turn_by(angle).vector;
    const auto [real, vector] = orientation_;
    const Quaternion product{real - dot(vector, half),
                             plus(plus(vector, times(real, half)), cross(vector, half))};
    const double norm =
        1 / std::sqrt((product.real * product.real) + dot(product.vector, product.vector));
    orientation_ = {norm * product.real, times(norm, product.vector)};
    return orientation_.rotate(angle);
  }

  GLEAUX_ANYWHERE void write_orientation(double* quaternion) const {
    quaternion[0] = orientation_.real;
    for (std::size_t k = 0; k < 3; ++k) quaternion[k + 1] = orientation_.vector[k];
  }

  /// The u at which a flow leaves the body without torque (Jeffery, 1922). `gradient[k]` is the
  /// derivative of the flow along the box's axis k.
  [[nodiscard]] GLEAUX_ANYWHERE Triple carried_by(const std::array<Triple, 3>& gradient) const {
    std::array<Triple, 3> own{};  // the same along the body's axes
    for (std::size_t axis = 0; axis < 3; ++axis) {
      Triple unit{};
      unit[axis] = 1;
      const Triple along = orientation_.rotate(unit);
      own[axis] = orientation_.rotate_back(
          plus(plus(times(along[0], gradient[0]), times(along[1], gradient[1])),
               times(along[2], gradient[2])));
    }
    const Triple moments = inertia();
    Triple u{};
    for (std::size_t a = 0; a < 3; ++a) {
      const std::size_t b = (a + 1) % 3;
      const std::size_t c = (a + 2) % 3;
      const double elongation = (moments[c] - moments[b]) / moments[a];
      u[a] =
          root_inertia_[a] * (own[b][c] - own[c][b] + (elongation * (own[b][c] + own[c][b]))) / 2;
    }
    return u;
  }

 private:
  Quaternion orientation_{};
  Triple root_inertia_{};
  Triple inverse_root_{};
};

}  // namespace gleaux::rotation
