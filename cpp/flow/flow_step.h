// The step of an atom's variables between the sweeps, in the number types of kernel/numbers.h.
#pragma once

#include "flow/pair_terms.h"
#include "kernel/bath_step.h"

namespace gleaux::GLEAUX_ISA {

constexpr double root_half = 0.70710678118654752440;
// No first draw reaches these streams of noise.
constexpr std::uint8_t diagonal_stream = 254;
constexpr std::uint8_t off_stream = 255;

// 1 for the components that the dimension has.
struct Components {
  std::array<double, 3> axes;
  std::array<double, 3> off;
};

constexpr Components components_of(int dimension) {
  const double third = dimension == 3 ? 1 : 0;
  return {{1, 1, third}, {1, third, third}};
}

GLEAUX_INLINE Triple read(const Moments* moments, Quad Moments::* part) {
  return {component(moments, part, 0), component(moments, part, 1), component(moments, part, 2)};
}

GLEAUX_INLINE Triple scaled(const Triple& values, Real factor, const std::array<double, 3>& each) {
  return {values[0] * factor * each[0], values[1] * factor * each[1], values[2] * factor * each[2]};
}

GLEAUX_INLINE Triple traceless(const Triple& diagonal, int dimension) {
  const Real mean = (diagonal[0] + diagonal[1] + diagonal[2]) * (dimension == 3 ? 1.0 / 3 : 0.5);
  return {diagonal[0] - mean, diagonal[1] - mean, diagonal[2] - mean};
}

GLEAUX_INLINE Triple variables(Row z) { return {z.read(0), z.read(1), z.read(2)}; }

GLEAUX_INLINE Triple triple(const Normals& noise) {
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
GLEAUX_INLINE Triple bath_impulse(const AxisStep& step, Row z, const Triple& u, const Triple& xi) {
  shift(step, z, 0.5, u);
  Triple after = u;
  if (room < std::ptrdiff_t{max_rows} || step.form == Form::sweeps) {
    sweeps_step<3, room>(step, z, after, xi);
  } else {
    dense_step<3>(step, z, after, xi);
  }
  shift(step, z, -0.5, after);
  return {after[0] - u[0], after[1] - u[1], after[2] - u[2]};
}

GLEAUX_INLINE void step_strain(const StrainStep& step, Row z, const Triple& rate,
                               const Triple& xi) {
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    store(z.at(k), (step.kept * z.read(k)) - (step.drive * rate[k]) + (step.noise * xi[k]));
  }
}

// `noise` has that of the bath, and of the strain's diagonal and its other entries. A small
// `room` is that of sweeps_step(), and needs that form.
template <std::ptrdiff_t room = max_rows>
GLEAUX_INLINE void step_flow_atoms(const FlowPlan& plan, const Components& has, Real mass,
                                   Flags member, const std::array<const Normals*, 3>& noise, Row z,
                                   Row impulses, bool advances, Moments* moments) {
  const Real root_mass = member ? root(mass) : Real{};
  const Real inverse = member ? 1 / (mass + component(moments, &Moments::vector, 3)) : Real{};
  const Real heat = member ? broadcast(std::sqrt(plan.thermal_energy)) : Real{};
  if (advances) {
    const Triple u = scaled(read(moments, &Moments::vector), -root_mass * inverse, has.axes);
    const Triple impulse =
        bath_impulse<room>(plan.bath, z, u, scaled(triple(*noise[0]), heat, has.axes));
    for (std::size_t axis = 0; axis < 3; ++axis) store(impulses.at(axis), impulse[axis]);
  }
  const Real to_force = root_mass * inverse * plan.to_force;
  write(moments, &Moments::vector,
        scaled(variables(impulses), to_force * (1 / plan.timestep), has.axes));
  if (plan.strain.coupling == 0) return;

  Row diagonal = z;
  diagonal.move(plan.bath.n_aux);
  Row off = diagonal;
  off.move(1);
  const Real coupling = plan.strain.coupling * root(inverse);
  if (advances) {
    const Real to_rate = coupling * root_mass * inverse;
    const Triple stretch = traceless(read(moments, &Moments::diagonal), plan.dimension);
    step_strain(plan.strain, diagonal, scaled(stretch, to_rate, has.axes),
                scaled(triple(*noise[1]), heat, has.axes));
    step_strain(plan.strain, off,
                scaled(read(moments, &Moments::off), root_half * to_rate, has.off),
                scaled(triple(*noise[2]), heat, has.off));
  }
  write(moments, &Moments::diagonal,
        scaled(traceless(variables(diagonal), plan.dimension), coupling * to_force, has.axes));
  write(moments, &Moments::off, scaled(variables(off), root_half * coupling * to_force, has.off));
}

constexpr NoiseKey with_stream(NoiseKey key, std::uint8_t stream) {
  key.stream = stream;
  return key;
}

}  // namespace gleaux::GLEAUX_ISA
