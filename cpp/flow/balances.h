// One atom's share of the flow bath's work and virial. These are constexpr, so a GPU may call them.
#pragma once

#include "flow/flow_kernel.h"

namespace gleaux {

/// Of a uniform flow. `off` has the change of vx along y, of vy along z and of vx along z.
struct VelocityGradient {
  std::array<double, 3> diagonal{};
  std::array<double, 3> off{};
};

/// The work against a flow is that of the virial. Force times velocity misses the part of it that
/// is done on moving images. Summed over the atoms, this is that part.
constexpr double power_of_images(const VelocityGradient& flow, const Body& body, const Push& push) {
  const auto& x = body.position.values;
  const auto& f = push.force.values;
  const std::array<double, 3> counted = {x[1] * f[0], x[2] * f[1], x[2] * f[0]};
  double power = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    power += flow.diagonal[k] * (push.virial_diagonal.values[k] - (x[k] * f[k]));
    power += flow.off[k] * (push.virial_off.values[k] - counted[k]);
  }
  return power;
}

/// What a force did within a timestep, for the velocity `v` of the whole step.
constexpr ImpulseSums impulse_of(const FlowPlan& plan, const Quad& force, const Body& body,
                                 const double* v, double image_power) {
  double power = 0;
  double earlier = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    power += force.values[k] * v[k];
    earlier += force.values[k] * body.velocity.values[k];
  }
  const double to_impulse = plan.timestep / plan.to_force;
  return {to_impulse * (power + image_power), 2 * to_impulse * (power - earlier)};
}

/// The virial in the order xx, yy, zz, xy, xz, yz.
constexpr std::array<double, 6> virial_of(const Push& push) {
  const auto& diagonal = push.virial_diagonal.values;
  const auto& off = push.virial_off.values;
  return {diagonal[0], diagonal[1], diagonal[2], off[0], off[2], off[1]};
}

}  // namespace gleaux
