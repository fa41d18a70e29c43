// The one integrator kernel. The build compiles it for each instruction set.
#include "kernel/kernel.h"

#include "kernel/batch.h"
#include "kernel/bath_step.h"
#include "kernel/triples.h"

namespace gleaux::GLEAUX_ISA {
namespace {

// What a step needs of a vector of atoms' masses. Zeros leave atoms outside the group alone.
// The bath acts on sqrt(m) v, so that its state stays in equilibrium when a mass changes.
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

GLEAUX_INLINE Triple load_flow(const Atoms& atoms, std::ptrdiff_t atom) {
  return atoms.flow != nullptr ? rearrange<ByAxis>(load_triples(atoms.flow + (3 * atom)))
                               : Triple{};
}

// The bath step of one axis with any operator. With a flow it acts on the velocity relative to
// that, and an exempt component keeps both its V and its Z.
[[gnu::noinline]] Real step_axis(const AxisStep& step, Row z, Real v, Real xi, const Real* flow) {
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
template <Form shared>
GLEAUX_INLINE void step_axes(const StepPlan& plan, const Atoms& atoms, std::ptrdiff_t atom,
                             Real root_mass, Row z, Triple& v, const Triple& xi) {
  if constexpr (shared == Form::banded) {
    banded_step<3>(plan.axes[0], z, v, xi);
  } else if constexpr (shared == Form::sweeps) {
    sweeps_step<3>(plan.axes[0], z, v, xi);
  } else if constexpr (shared == Form::dense) {
    dense_step<3>(plan.axes[0], z, v, xi);
  } else {
    const bool flows = atoms.flow != nullptr;
    Triple flow = load_flow(atoms, atom);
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

template <Form shared>
GLEAUX_INLINE void integrate_vector(const StepPlan& plan, const Atoms& atoms, std::ptrdiff_t atom,
                                    const Factors& factors, const Normals& noise, Row z,
                                    LaneSums& sums) {
  const Triple force = load_triples(atoms.f + (3 * atom));
  Triple kicked = load_triples(atoms.v + (3 * atom));
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) kicked[k] = mul_add(factors.kick[k], force[k], kicked[k]);

  const Triple before = scaled_by_axis(kicked, factors.root_mass);
  Triple after = before;
  step_axes<shared>(plan, atoms, atom, factors.root_mass, z, after,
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
  Triple x = load_triples(atoms.x + (3 * atom));
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    velocity[k] += kicked[k];
    x[k] = mul_add(factors.drift[k], kicked[k] + velocity[k], x[k]);
  }
  store_triples(atoms.v + (3 * atom), velocity);
  store_triples(atoms.x + (3 * atom), x);
}

// model/force_step.h explains the scheme.
template <Form shared>
GLEAUX_INLINE void force_vector(const StepPlan& plan, const Atoms& atoms, std::ptrdiff_t atom,
                                const Factors& factors, const Normals& noise, Row z,
                                const StateTiles& state, LaneSums& sums) {
  Triple force = load_triples(atoms.f + (3 * atom));
  const Triple v = scaled_by_axis(load_triples(atoms.v + (3 * atom)), factors.root_mass);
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
  step_axes<shared>(plan, atoms, atom, factors.root_mass, z, after,
                    scaled_noise(plan, factors, noise));

  const std::ptrdiff_t offset = tiled_offset(impulse_rows, atom);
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
  store_triples(atoms.f + (3 * atom), force);

  if (state.guesses == nullptr) return;
  const Triple flow = load_flow(atoms, atom);
  GLEAUX_UNROLL
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    store(state.guesses + offset + (axis * tile_atoms),
          (0.5 * (before[axis] + after[axis])) - (flow[axis] * factors.root_mass));
  }
}

template <Form shared, bool as_force>
GLEAUX_INLINE void advance_vector(const StepPlan& plan, const Atoms& atoms, std::ptrdiff_t atom,
                                  const Factors& factors, const Normals& noise, Row z,
                                  const StateTiles& state, LaneSums& sums) {
  if constexpr (as_force) {
    force_vector<shared>(plan, atoms, atom, factors, noise, z, state, sums);
  } else {
    integrate_vector<shared>(plan, atoms, atom, factors, noise, z, sums);
  }
}

// The plan and the atoms are copies, so that the compiler knows that no store changes them.
template <Form shared, bool as_force>
[[gnu::noinline]] ImpulseSums advance_run(const StepPlan plan, const Atoms atoms, Batch& batch,
                                          const StateTiles state) {
  const bool one_mass = atoms.common_mass > 0;
  const Factors common =
      factors_for(plan, broadcast(one_mass ? atoms.common_mass : 1), lane_flags(all_lanes));
  LaneSums sums;
  // About 3 kB ahead is best; more would crowd the first-level cache.
  const std::ptrdiff_t tiles_ahead = 1 + (40 / (plan.rows + 1));
  while (batch.next()) {
    const bool contiguous = batch.is_contiguous();
    for (std::size_t k = 0; k < batch.size; ++k) {
      const std::ptrdiff_t atom = batch.first[k];
      // In a sparse group, the best guess is the batch's next vector.
      const std::ptrdiff_t ahead = contiguous ? tiles_ahead * tile_atoms
                                              : batch.first[k + 1 < batch.size ? k + 1 : k] - atom;
      const Row z{state.memory + tiled_offset(plan.rows, atom), 3, ahead * plan.rows};
      if (shared != Form::none && one_mass && batch.bits[k] == all_lanes) {
        advance_vector<shared, as_force>(plan, atoms, atom, common, batch.noise[k], z, state, sums);
      } else {
        const Flags member = lane_flags(batch.bits[k]);
        const Factors factors = factors_for(plan, load_masses(atoms, atom, member), member);
        advance_vector<shared, as_force>(plan, atoms, atom, factors, batch.noise[k], z, state,
                                         sums);
      }
    }
  }
  return {sum_lanes(sums.double_work) / 2, sum_lanes(sums.square)};
}

template <Form shared>
ImpulseSums advance_with(const StepPlan& plan, const Atoms& atoms, Batch& batch,
                         const StateTiles& state) {
  return plan.as_force ? advance_run<shared, true>(plan, atoms, batch, state)
                       : advance_run<shared, false>(plan, atoms, batch, state);
}

ImpulseSums advance(const StepPlan& plan, const Atoms& atoms, const std::uint8_t* members,
                    const StateTiles& state) {
  Batch batch(plan.key, atoms, members,
              {atoms.v, atoms.f, plan.as_force ? state.impulses : atoms.x});
  const bool shared = plan.axes[0].coefficients == plan.axes[1].coefficients &&
                      plan.axes[0].coefficients == plan.axes[2].coefficients &&
                      atoms.flow == nullptr;
  switch (shared ? plan.axes[0].form : Form::none) {
    case Form::banded: return advance_with<Form::banded>(plan, atoms, batch, state);
    case Form::sweeps: return advance_with<Form::sweeps>(plan, atoms, batch, state);
    case Form::dense: return advance_with<Form::dense>(plan, atoms, batch, state);
    default: return advance_with<Form::none>(plan, atoms, batch, state);
  }
}

// A kick, and with `drifts` then a drift, of a vector of atoms.
template <bool drifts>
GLEAUX_INLINE void push_vector(const Atoms& atoms, std::ptrdiff_t atom, const Triple& kick,
                               const Triple& drift) {
  const Triple force = load_triples(atoms.f + (3 * atom));
  Triple v = load_triples(atoms.v + (3 * atom));
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) v[k] = mul_add(kick[k], force[k], v[k]);
  store_triples(atoms.v + (3 * atom), v);
  if (!drifts) return;
  Triple x = load_triples(atoms.x + (3 * atom));
  GLEAUX_UNROLL
  for (std::size_t k = 0; k < 3; ++k) x[k] = mul_add(drift[k], v[k], x[k]);
  store_triples(atoms.x + (3 * atom), x);
}

// The same for one atom, with the same rounding.
template <bool drifts>
void push_atom(const Atoms& atoms, std::ptrdiff_t atom, double kick, double drift) {
  for (std::ptrdiff_t k = 3 * atom; k < 3 * (atom + 1); ++k) {
    atoms.v[k] = mul_add(kick, broadcast(atoms.f[k]), broadcast(atoms.v[k]))[0];
    if (drifts) atoms.x[k] = mul_add(drift, broadcast(atoms.v[k]), broadcast(atoms.x[k]))[0];
  }
}

// The same for the group. The atoms are a copy, as in advance_run.
template <bool drifts>
void push(const Atoms atoms, double kick, double timestep) {
  const bool one_mass = atoms.common_mass > 0;
  const Real common = broadcast(one_mass ? kick * (1 / atoms.common_mass) : 0);
  const Real drift = broadcast(timestep);
  const std::ptrdiff_t whole = atoms.count - (atoms.count % tile_atoms);
  for (std::ptrdiff_t atom = whole; atom < atoms.count; ++atom) {
    if ((atoms.mask[atom] & atoms.group_bit) == 0) continue;
    push_atom<drifts>(atoms, atom, kick * (1 / mass_of(atoms, atom)), timestep);
  }
  for (std::ptrdiff_t tile = 0; tile < whole; tile += tile_atoms) {
    const unsigned tile_bits = group_bits(atoms.mask + tile, atoms.group_bit);
    if (tile_bits == 0) continue;
    for (std::ptrdiff_t atom = tile; atom < tile + tile_atoms; atom += lanes) {
      if (one_mass && tile_bits == 0xFFU) {
        push_vector<drifts>(atoms, atom, {common, common, common}, {drift, drift, drift});
        continue;
      }
      const Flags member = lane_flags(lane_bits(tile_bits, atom));
      const Real factor = member ? kick * (1 / load_masses(atoms, atom, member)) : Real{};
      push_vector<drifts>(atoms, atom, thrice(factor), thrice(member ? drift : Real{}));
    }
  }
}

void kick(const Atoms& atoms, double kick) { push<false>(atoms, kick, 0); }

void coast(const Atoms& atoms, double kick, double timestep) { push<true>(atoms, kick, timestep); }

std::ptrdiff_t find_changed(const Atoms& atoms, const std::uint8_t* members, std::ptrdiff_t tile) {
  const std::ptrdiff_t tiles = atoms.count / tile_atoms;
  while (tile < tiles &&
         group_bits(atoms.mask + (tile * tile_atoms), atoms.group_bit) == members[tile]) {
    ++tile;
  }
  return tile;
}

NoiseSums sum_noise(const NoiseKey& key, const Atoms& atoms, const std::uint8_t* members) {
  Triple noise{};
  Triple masses{};
  for (Batch batch(key, atoms, members); batch.next();) {
    for (std::size_t k = 0; k < batch.size; ++k) {
      const Flags member = lane_flags(batch.bits[k]);
      const Real mass = member ? load_masses(atoms, batch.first[k], member) : Real{};
      const Real weight = root(mass);
      const Triple flow = load_flow(atoms, batch.first[k]);
      GLEAUX_UNROLL
      for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
        noise[axis] += feels_bath(flow[axis]) ? weight * batch.noise[k].along(axis) : Real{};
        masses[axis] += feels_bath(flow[axis]) ? mass : Real{};
      }
    }
  }
  return {{sum_lanes(noise[0]), sum_lanes(noise[1]), sum_lanes(noise[2])},
          {sum_lanes(masses[0]), sum_lanes(masses[1]), sum_lanes(masses[2])}};
}

// Backwards, since the host's integrator has just left the last velocities in the cache.
ImpulseSums finish(const StepPlan& plan, const Atoms& atoms, const std::uint8_t* members,
                   const StateTiles& state) {
  const Real common = broadcast(std::sqrt(atoms.common_mass));
  Real work{};
  Real square{};
  for (std::ptrdiff_t atom = atoms.count - lanes; atom >= 0; atom -= lanes) {
    const unsigned bits = lane_bits(members[atom / tile_atoms], atom);
    if (bits == 0) continue;
    const Flags member = lane_flags(bits);
    const Real root_mass =
        member ? (atoms.common_mass > 0 ? common : root(load_masses(atoms, atom, member))) : Real{};
    const Triple v = scaled_by_axis(load_triples(atoms.v + (3 * atom)), root_mass);
    const Triple flow = load_flow(atoms, atom);
    GLEAUX_UNROLL
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      const std::ptrdiff_t offset = tiled_offset(impulse_rows, atom) + (axis * tile_atoms);
      const Real impulse = load<Real>(state.impulses + offset);
      Real miss = v[axis] - (flow[axis] * root_mass) - load<Real>(state.guesses + offset);
      miss = feels_bath(miss) ? miss : Real{};
      work = mul_add(impulse, v[axis], work);
      square = mul_add(impulse, mul_add(2.0, miss, impulse), square);

      const AxisStep& step = plan.axes[axis];
      if (step.response == nullptr) continue;
      Row z{state.memory + tiled_offset(plan.rows, atom) + (step.first_row * tile_atoms),
            step.row_stride, 0};
      for (std::ptrdiff_t k = 0; k < step.n_aux; ++k, z.move(1)) {
        store(z.at(0), mul_add(step.response[k], miss, z.read(0)));
      }
    }
  }
  return {sum_lanes(work), sum_lanes(square)};
}

void normals(const NoiseKey& key, const Atoms& atoms, std::ptrdiff_t tile, double* out) {
  const RoundKeys keys(key.seed, key.salt);
  for (std::ptrdiff_t lane = 0; lane < tile_atoms; lane += lanes) {
    std::array<Block, 1> block = {counter(key, load_ids(atoms, (tile * tile_atoms) + lane))};
    philox(keys, block);
    const Normals noise = box_muller(block[0]);
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      store(out + (axis * tile_atoms) + lane, noise.along(axis));
    }
  }
}

}  // namespace

extern const Kernel kernel;
const Kernel kernel = {find_changed, advance, kick, coast, sum_noise, finish, normals};

}  // namespace gleaux::GLEAUX_ISA
