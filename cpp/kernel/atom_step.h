// All that fix gle/aux does to an atom, in the number types of numbers.h.
//
// A `Host` reaches the atoms from its index `atom` on. It has position(), velocity() and force(),
// each with a setter, as triples in the host's layout. has_flow() tells whether there is a flow(),
// which is by axis.
#pragma once

#include "kernel/bath_step.h"
#include "kernel/noise.h"

namespace gleaux::GLEAUX_ISA {

/// What a step needs of the atoms' masses. Zeros leave atoms outside the group alone.
/// The bath acts on sqrt(m) v, so that its state stays in equilibrium when a mass changes.
struct Factors {
  Real root_mass;
  Real inverse_root;
  Real noise;
  Triple kick;
  Triple drift;
};

GLEAUX_INLINE Factors factors_for(const StepPlan& plan, Real mass, Flags member) {
  const Real inverse = member ? 1 / mass : Real{};
  const Real root_mass = member ? root(mass) : Real{};
  return {root_mass, root_mass * inverse,
          member ? broadcast(std::sqrt(plan.thermal_energy)) : Real{}, thrice(plan.kick * inverse),
          thrice(member ? broadcast(plan.timestep / 2) : Real{})};
}

GLEAUX_INLINE Flags feels_bath(Real flow) { return flow <= broadcast(HUGE_VAL); }  // not NaN

// The bath step of one axis with any operator. With a flow it acts on the velocity relative to
// that, and an exempt component keeps both its V and its Z.
GLEAUX_OUT_OF_LINE Real step_axis(const AxisStep& step, Row z, Real v, Real xi, const Real* flow) {
  z.first += step.first_row * tile_atoms;
  z.stride = step.row_stride;
  std::array<Real, max_rows> old;
  Flags coupled{};
  PerAxis<1> stepped = {v};
  if (flow != nullptr) {
    coupled = feels_bath(*flow);
    stepped[0] = coupled ? v - *flow : Real{};
    for (std::ptrdiff_t k = 0; k < step.n_aux; ++k) old[k] = z.read(0, k);
  }
  const Real thermal = stepped[0];
  switch (step.form) {
    case Form::banded: banded_step<1>(step, z, stepped, {xi}); break;
    case Form::sweeps: sweeps_step<1>(step, z, stepped, {xi}); break;
    case Form::dense: dense_step<1>(step, z, stepped, {xi}); break;
    case Form::none: break;
  }
  if (flow == nullptr) return stepped[0];
  for (std::ptrdiff_t k = 0; k < step.n_aux; ++k)
    store(z.at(0, k), coupled ? z.read(0, k) : old[k]);
  return coupled ? v + (stepped[0] - thermal) : v;
}

// `shared` is the form of all three axes, or none for the general case.
template <Form shared, std::ptrdiff_t room, class Host>
GLEAUX_INLINE void step_axes(const StepPlan& plan, const Host& host, Real root_mass, Row z,
                             Triple& v, const Triple& xi) {
  if constexpr (shared == Form::banded) {
    banded_step<3>(plan.axes[0], z, v, xi);
  } else if constexpr (shared == Form::sweeps) {
    sweeps_step<3, room>(plan.axes[0], z, v, xi);
  } else if constexpr (shared == Form::dense) {
    dense_step<3>(plan.axes[0], z, v, xi);
  } else {
    const bool flows = host.has_flow();
    Triple flow = host.flow();
    GLEAUX_UNROLL_ON_GPU
    for (std::size_t axis = 0; axis < 3; ++axis) {
      flow[axis] *= root_mass;
      v[axis] = step_axis(plan.axes[axis], z, v[axis], xi[axis], flows ? &flow[axis] : nullptr);
    }
  }
}

// ImpulseSums, lane by lane.
struct LaneSums {
  Real double_work{};
  Real square{};
};

GLEAUX_INLINE Triple scaled_by_axis(const Triple& by_atom, Real factor) {
  const Triple by_axis = rearrange<ByAxis>(by_atom);
  return {by_axis[0] * factor, by_axis[1] * factor, by_axis[2] * factor};
}

GLEAUX_INLINE Triple scaled_noise(const StepPlan& plan, const Factors& factors,
                                  const Normals& noise) {
  Triple xi;
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    xi[axis] =
        mul_add(-plan.noise_shift[axis], factors.root_mass, factors.noise * noise.along(axis));
  }
  return xi;
}

template <Form shared, std::ptrdiff_t room, class Host>
GLEAUX_INLINE void integrate_atoms(const StepPlan& plan, const Host& host, const Factors& factors,
                                   const Normals& noise, Row z, LaneSums& sums) {
  const Triple force = host.force();
  Triple kicked = host.velocity();
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) kicked[k] = mul_add(factors.kick[k], force[k], kicked[k]);

  const Triple before = scaled_by_axis(kicked, factors.root_mass);
  Triple after = before;
  step_axes<shared, room>(plan, host, factors.root_mass, z, after,
                          scaled_noise(plan, factors, noise));

  // Only the change is scaled back, so that what feels no bath keeps its bits.
  Triple change;
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < 3; ++axis) {
    change[axis] = after[axis] - before[axis];
    sums.double_work = mul_add(change[axis], after[axis] + before[axis], sums.double_work);
    change[axis] *= factors.inverse_root;
  }
  Triple velocity = rearrange<ByAtom>(change);
  Triple x = host.position();
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    velocity[k] += kicked[k];
    x[k] = mul_add(factors.drift[k], kicked[k] + velocity[k], x[k]);
  }
  host.set_velocity(velocity);
  host.set_position(x);
}

// model/force_step.h explains the scheme.
template <Form shared, std::ptrdiff_t room, class Host>
GLEAUX_INLINE void push_by_bath(const StepPlan& plan, const Host& host, const Factors& factors,
                                const Normals& noise, Row z, const StateTiles& state,
                                LaneSums& sums) {
  Triple force = host.force();
  const Triple v = scaled_by_axis(host.velocity(), factors.root_mass);
  const Triple kick = scaled_by_axis(force, plan.kick * factors.inverse_root);
  const auto shares = [&](std::size_t axis) {
    return plan.axes[shared == Form::none ? axis : 0].kick_shares;
  };
  Triple before;
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < 3; ++axis) {
    before[axis] = mul_add(shares(axis).before, kick[axis], v[axis]);
  }
  Triple after = before;
  step_axes<shared, room>(plan, host, factors.root_mass, z, after,
                          scaled_noise(plan, factors, noise));

  const std::ptrdiff_t offset = tiled_offset(impulse_rows, host.atom);
  const Real to_force = factors.root_mass * (0.5 / plan.kick);
  Triple added;
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    const Real impulse = mul_add(shares(axis).after, kick[axis], after[axis] - before[axis]);
    const Real whole = mul_add(2.0, kick[axis], impulse);
    store(state.impulses + offset + (axis * tile_atoms), impulse);
    sums.square = mul_add(impulse, whole, sums.square);
    sums.double_work = mul_add(impulse, mul_add(2.0, v[axis], whole), sums.double_work);
    added[axis] = impulse * to_force;
  }
  added = rearrange<ByAtom>(added);
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) force[k] += added[k];
  host.set_force(force);

  if (state.guesses == nullptr) return;
  const Triple flow = host.flow();
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    store(state.guesses + offset + (axis * tile_atoms),
          (0.5 * (before[axis] + after[axis])) - (flow[axis] * factors.root_mass));
  }
}

/// `room` is that of sweeps_step().
template <Form shared, bool as_force, std::ptrdiff_t room = max_rows, class Host>
GLEAUX_INLINE void advance_atoms(const StepPlan& plan, const Host& host, const Factors& factors,
                                 const Normals& noise, Row z, const StateTiles& state,
                                 LaneSums& sums) {
  if constexpr (as_force) {
    push_by_bath<shared, room>(plan, host, factors, noise, z, state, sums);
  } else {
    integrate_atoms<shared, room>(plan, host, factors, noise, z, sums);
  }
}

/// The form that all three axes share, or none if they differ.
constexpr Form shared_form(const StepPlan& plan) {
  const bool shared = plan.axes[0].coefficients == plan.axes[1].coefficients &&
                      plan.axes[0].coefficients == plan.axes[2].coefficients;
  return shared ? plan.axes[0].form : Form::none;
}

/// A kick, and with `drifts` then a drift.
template <bool drifts, class Host>
GLEAUX_INLINE void kick_atoms(const Host& host, const Triple& kick, const Triple& drift) {
  const Triple force = host.force();
  Triple v = host.velocity();
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) v[k] = mul_add(kick[k], force[k], v[k]);
  host.set_velocity(v);
  if (!drifts) return;
  Triple x = host.position();
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) x[k] = mul_add(drift[k], v[k], x[k]);
  host.set_position(x);
}

/// Adds to the sums of NoiseSums. The mass of an atom outside the group must be 0.
template <class Host>
GLEAUX_INLINE void add_noise(const Host& host, Real mass, const Normals& noise, Triple& noise_sums,
                             Triple& mass_sums) {
  const Real weight = root(mass);
  const Triple flow = host.flow();
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    noise_sums[axis] += feels_bath(flow[axis]) ? weight * noise.along(axis) : Real{};
    mass_sums[axis] += feels_bath(flow[axis]) ? mass : Real{};
  }
}

/// Corrects Z for the velocities that the host's step has ended with.
template <class Host>
GLEAUX_INLINE void finish_atoms(const StepPlan& plan, const Host& host, Real root_mass,
                                const StateTiles& state, LaneSums& sums) {
  const Triple v = scaled_by_axis(host.velocity(), root_mass);
  const Triple flow = host.flow();
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    const std::ptrdiff_t offset = tiled_offset(impulse_rows, host.atom) + (axis * tile_atoms);
    const Real impulse = load<Real>(state.impulses + offset);
    Real miss = v[axis] - (flow[axis] * root_mass) - load<Real>(state.guesses + offset);
    miss = feels_bath(miss) ? miss : Real{};
    sums.double_work = mul_add(impulse, 2 * v[axis], sums.double_work);
    sums.square = mul_add(impulse, mul_add(2.0, miss, impulse), sums.square);

    const AxisStep& step = plan.axes[axis];
    if (step.response == nullptr) continue;
    Row z{state.memory + tiled_offset(plan.rows, host.atom) + (step.first_row * tile_atoms),
          step.row_stride, 0};
    for (std::ptrdiff_t k = 0; k < step.n_aux; ++k, z.move(1)) {
      store(z.at(0), mul_add(step.response[k], miss, z.read(0)));
    }
  }
}

}  // namespace gleaux::GLEAUX_ISA
