// An atom and its carriers, seen as a rigid body that is fitted to their velocities. From that fit
// come the relative velocity u and the strain rate of flow_bath.h, and the forces that are their
// transposes. Both are 0 for every rigid motion, so the forces have neither a sum nor a torque.
//
// The fit has the weights w m. With c for their centre, V for their mean velocity, J for their
// inertia about c and L for their angular momentum, all relative to the atom:
//
//   omega = J^-1 L,      u = omega x c - V = J y / det J,      y = L x J c - adj(J) V
//
// Atoms on a line have det J = 0, and near a line omega is ill-defined. Adding a little to J would
// let rotation leak into u. But y is 0 for a rigid motion whatever J is, and so is any tensor times
// y. So u = (J + k) y / (det J + k trace adj J), where k is 0 unless the atoms are nearly on a
// line. On the line, this leaves the part of u along it.
#pragma once

#include "flow/pair_terms.h"
#include "flow/tensors.h"

namespace gleaux::GLEAUX_ISA {

/// k sets in when less than this share of the atoms' mean square extent lies across their line.
/// The rounding error of the torque grows by at most the inverse of it.
constexpr double nearly_a_line = 1e-3;

/// 1 for the components that the dimension has.
struct Components {
  Vector3 axes;
  Vector3 off;
};

GLEAUX_INLINE Components components_of(int dimension) {
  const Real one = broadcast(1);
  const Real third = broadcast(dimension == 3 ? 1 : 0);
  return {{one, one, third}, {one, third, third}};
}

GLEAUX_INLINE Vector3 read(const Moments* moments, Quad Moments::* part) {
  return {component(moments, part, 0), component(moments, part, 1), component(moments, part, 2)};
}

GLEAUX_INLINE Real inverse_or_zero(Real value) { return value > 0 ? 1 / value : Real{}; }

/// The sums of w m, of w m d and of w m d d' over an atom's carriers.
struct MassMoments {
  Real mass;
  Vector3 first;
  Symmetric second;
};

GLEAUX_INLINE MassMoments mass_moments(const Moments* moments, const Components& has) {
  return {
      component(moments, &Moments::place, 3),
      has.axes * read(moments, &Moments::place),
      {has.axes * read(moments, &Moments::squares), has.off * read(moments, &Moments::products)}};
}

/// The sums of w m dv and of w m d x dv, and the symmetric part of the sum of w m d dv'.
struct MotionMoments {
  Vector3 momentum;
  Vector3 angular_momentum;
  Symmetric deformation;
};

GLEAUX_INLINE MotionMoments motion_moments(const Moments* moments) {
  const Vector3 x = read(moments, &Moments::with_vx);
  const Vector3 y = read(moments, &Moments::with_vy);
  const Vector3 z = read(moments, &Moments::with_vz);
  const Vector3 upper = {y.x, z.y, x.z};
  const Vector3 lower = {x.y, y.z, z.x};
  return {{component(moments, &Moments::with_vx, 3), component(moments, &Moments::with_vy, 3),
           component(moments, &Moments::with_vz, 3)},
          ahead(upper - lower),
          {{x.x, y.y, z.z}, broadcast(0.5) * (upper + lower)}};
}

/// Each carrier gets the force w m (uniform + turning x d + stress d), and the atom the opposite.
struct ForceField {
  Vector3 uniform;
  Vector3 turning;
  Symmetric stress;
};

class Neighbourhood {
 public:
  GLEAUX_INLINE Neighbourhood(Real own_mass, const MassMoments& carriers, const Components& has)
      : second_(carriers.second),
        inverse_mass_(1 / (own_mass + carriers.mass)),
        centre_(inverse_mass_ * carriers.first) {
    const Symmetric negative_spread = {(carriers.first * centre_) - second_.diagonal,
                                       (carriers.first * ahead(centre_)) - second_.off};
    inverse_size_ = inverse_or_zero(-trace(negative_spread));
    // In a plane, only the inertia about z counts, so that a line is no special case.
    const Symmetric inertia =
        plus_unit((has.axes.z * inverse_size_) * negative_spread, broadcast(1));
    adjugate_ = adjugate(inertia);
    const Real across = determinant(inertia, adjugate_);
    const Real lack = across < nearly_a_line ? nearly_a_line - across : Real{};
    const Real k = lack * lack * (1 / nearly_a_line);
    inverse_determinant_ = 1 / (across + (k * trace(adjugate_)));
    bulk_share_ = across * inverse_determinant_;
    to_velocity_ = inverse_determinant_ * plus_unit(inertia, k);
    lever_ = inertia * centre_;
  }

  /// Of M, the weighted mass with the atom's own.
  [[nodiscard]] GLEAUX_INLINE Real inverse_mass() const { return inverse_mass_; }

  [[nodiscard]] GLEAUX_INLINE Vector3 relative_velocity(const MotionMoments& motion) const {
    return to_velocity_ *
           (cross(spin(motion), lever_) - (inverse_mass_ * (adjugate_ * motion.momentum)));
  }

  /// The symmetric part of the sum of w m d (dv - omega x d)'. Near a line, it goes over into the
  /// stretching of the line, which needs no omega.
  [[nodiscard]] GLEAUX_INLINE Symmetric deformation(const MotionMoments& motion) const {
    const Vector3 minus_omega = -inverse_determinant_ * (adjugate_ * spin(motion));
    return (bulk_share_ * motion.deformation) + turned(second_, minus_omega) +
           ((line_share() * trace(motion.deformation)) * second_);
  }

  /// The forces whose power is `force` times relative_velocity().
  [[nodiscard]] GLEAUX_INLINE ForceField forces(const Vector3& force) const {
    return with_torque(force, uniform(Real{}));
  }

  /// The same, plus those whose power is `stress` contracted with deformation().
  [[nodiscard]] GLEAUX_INLINE ForceField forces(const Vector3& force,
                                                const Symmetric& stress) const {
    ForceField field =
        with_torque(force, -inverse_determinant_ * (adjugate_ * torque_of(second_, stress)));
    field.stress = plus_unit(bulk_share_ * stress, line_share() * contract(stress, second_));
    return field;
  }

 private:
  // L, in the unit of J.
  [[nodiscard]] GLEAUX_INLINE Vector3 spin(const MotionMoments& motion) const {
    return inverse_size_ * (motion.angular_momentum - cross(centre_, motion.momentum));
  }

  // `on_spin` adds its product with spin() to the power.
  [[nodiscard]] GLEAUX_INLINE ForceField with_torque(const Vector3& force,
                                                     const Vector3& on_spin) const {
    const Vector3 on_y = to_velocity_ * force;
    const Vector3 turning = inverse_size_ * (on_spin + cross(lever_, on_y));
    return {cross(centre_, turning) - (inverse_mass_ * (adjugate_ * on_y)), turning, Symmetric{}};
  }

  [[nodiscard]] GLEAUX_INLINE Real line_share() const {
    return (1 - bulk_share_) * inverse_or_zero(trace(second_));
  }

  Symmetric second_;
  Real inverse_mass_;
  Vector3 centre_;
  Real inverse_size_{};  // J is in units of half its trace, so det J is the share across a line
  Symmetric adjugate_{};
  Real inverse_determinant_{};  // with k
  Real bulk_share_{};           // 1 where k is 0, and 0 on a line
  Symmetric to_velocity_{};     // from y
  Vector3 lever_{};             // J c
};

/// m u^2, and the thermal motion that the fit holds: in equilibrium, the mean is that of m v^2.
/// `squared` are the moments with w^2 in place of w.
GLEAUX_INLINE Real heat_without_flow(const FlowPlan& plan, Real mass, const Moments* moments,
                                     const Moments* squared) {
  const Components has = components_of(plan.dimension);
  const MassMoments once = mass_moments(moments, has);
  const MassMoments twice = mass_moments(squared, has);
  const Neighbourhood around(mass, once, has);
  // Along an axis, u has the variance kT times the sum of f^2 / m, for the forces f of a unit
  // force.
  const auto kept_share = [&](const Vector3& axis) {
    const ForceField field = around.forces(axis);
    const Vector3& g = field.uniform;
    const Vector3& t = field.turning;
    const Vector3 own = (once.mass * g) + cross(t, once.first);
    const Real others = (twice.mass * dot(g, g)) + (2 * dot(g, cross(t, twice.first))) +
                        (dot(t, t) * trace(twice.second)) - dot(t, twice.second * t);
    return dot(own, own) + (mass * others);
  };
  const Real kept = kept_share({has.axes.x, Real{}, Real{}}) +
                    kept_share({Real{}, has.axes.y, Real{}}) +
                    kept_share({Real{}, Real{}, has.axes.z});
  const Vector3 u = has.axes * around.relative_velocity(motion_moments(moments));
  return (mass * dot(u, u)) + (plan.thermal_energy * (sum(has.axes) - kept));
}

}  // namespace gleaux::GLEAUX_ISA
