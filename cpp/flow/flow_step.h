// The step of an atom's variables between the sweeps, in the number types of kernel/numbers.h.
#pragma once

#include "flow/neighbourhood.h"
#include "kernel/bath_step.h"

namespace gleaux::GLEAUX_ISA {

constexpr double root_half = 0.70710678118654752440;
// No first draw reaches these streams of noise.
constexpr std::uint8_t diagonal_stream = 254;
constexpr std::uint8_t off_stream = 255;

GLEAUX_INLINE Vector3 traceless(const Vector3& diagonal, const Components& has, int dimension) {
  return has.axes * (diagonal - uniform(sum(diagonal) * (dimension == 3 ? 1.0 / 3 : 0.5)));
}

GLEAUX_INLINE Vector3 variables(Row z) { return {z.read(0), z.read(1), z.read(2)}; }

GLEAUX_INLINE void set_variables(Row z, const Vector3& values) {
  store(z.at(0), values.x);
  store(z.at(1), values.y);
  store(z.at(2), values.z);
}

GLEAUX_INLINE Vector3 vector_of(const Normals& noise) {
  return {noise.along(0), noise.along(1), noise.along(2)};
}

GLEAUX_INLINE void shift(const AxisStep& step, Row z, double share, const Triple& velocity) {
  for (std::ptrdiff_t k = 0; k < step.n_aux; ++k, z.move(1)) {
    const double factor = share * step.response[k];
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < 3; ++axis) {
      store(z.at(axis), mul_add(factor, velocity[axis], z.read(axis)));
    }
  }
}

// The scheme is that of model/force_step.h, which corrects Z for the mean of this u and the next.
// Each of the two makes its half of that correction when it is known, so that no sweep is added.
template <std::ptrdiff_t room>
GLEAUX_INLINE Vector3 bath_impulse(const AxisStep& step, Row z, const Vector3& u,
                                   const Triple& xi) {
  Triple after = components(u);
  shift(step, z, 0.5, after);
  if (room < std::ptrdiff_t{max_rows} || step.form == Form::sweeps) {
    sweeps_step<3, room>(step, z, after, xi);
  } else {
    dense_step<3>(step, z, after, xi);
  }
  shift(step, z, -0.5, after);
  return vector_of(after) - u;
}

GLEAUX_INLINE void step_strain(const StrainStep& step, Row z, const Vector3& rate,
                               const Vector3& xi) {
  set_variables(z, (broadcast(step.kept) * variables(z)) - (broadcast(step.drive) * rate) +
                       (broadcast(step.noise) * xi));
}

template <bool strains>
GLEAUX_INLINE void write_recoil(Recoil* recoils, const ForceField& field) {
  const Vector3 antisymmetric = behind(field.turning);
  write(recoils, &Recoil::uniform, components(field.uniform));
  write(recoils, &Recoil::upper, components(field.stress.off - antisymmetric));
  if constexpr (strains) {
    write(recoils, &Recoil::lower, components(field.stress.off + antisymmetric));
    write(recoils, &Recoil::diagonal, components(field.stress.diagonal));
  }
}

// `noise` has that of the bath, and of the strain's diagonal and its other entries. A small
// `room` is that of sweeps_step(), and needs that form.
template <std::ptrdiff_t room = max_rows>
GLEAUX_INLINE void step_flow_atoms(const FlowPlan& plan, Real mass, Flags member,
                                   const std::array<const Normals*, 3>& noise, Row z, Row impulses,
                                   bool advances, const Moments* moments, Recoil* recoils) {
  const Components has = components_of(plan.dimension);
  const Real root_mass = member ? root(mass) : Real{};
  const Real heat = member ? broadcast(std::sqrt(plan.thermal_energy)) : Real{};
  const Neighbourhood around(mass, mass_moments(moments, has), has);
  const MotionMoments motion = motion_moments(moments);
  if (advances) {
    const Vector3 u = root_mass * has.axes * around.relative_velocity(motion);
    const Vector3 xi = heat * has.axes * vector_of(*noise[0]);
    set_variables(impulses, bath_impulse<room>(plan.bath, z, u, components(xi)));
  }
  const Vector3 force =
      root_mass * (plan.to_force / plan.timestep) * has.axes * variables(impulses);
  if (plan.strain.coupling == 0) return write_recoil<false>(recoils, around.forces(force));

  Row diagonal = z;
  diagonal.move(plan.bath.n_aux);
  Row off = diagonal;
  off.move(1);
  const Real coupling =
      plan.strain.coupling * root_mass * around.inverse_mass() * root(around.inverse_mass());
  if (advances) {
    const Symmetric rate = coupling * around.deformation(motion);
    step_strain(plan.strain, diagonal, traceless(rate.diagonal, has, plan.dimension),
                heat * has.axes * vector_of(*noise[1]));
    step_strain(plan.strain, off, broadcast(2 * root_half) * has.off * rate.off,
                heat * has.off * vector_of(*noise[2]));
  }
  const Symmetric stress = {traceless(variables(diagonal), has, plan.dimension),
                            broadcast(root_half) * has.off * variables(off)};
  write_recoil<true>(recoils, around.forces(force, (coupling * plan.to_force) * stress));
}

constexpr NoiseKey with_stream(NoiseKey key, std::uint8_t stream) {
  key.stream = stream;
  return key;
}

}  // namespace gleaux::GLEAUX_ISA
