// The one integrator kernel. The build compiles it for each instruction set.
#include "kernel.h"

#include "bath_step.h"
#include "noise.h"
#include "triples.h"

namespace gleaux::GLEAUX_ISA {
namespace {

constexpr unsigned all_lanes = (1U << lanes) - 1;
// Vectors of atoms whose noise is made together.
constexpr std::size_t batch_size = lanes == 8 ? 4 : 2;

GLEAUX_INLINE unsigned lane_bits(unsigned tile_bits, std::ptrdiff_t atom) {
  return (tile_bits >> (static_cast<std::size_t>(atom) % tile_atoms)) & all_lanes;
}

GLEAUX_INLINE Wide load_ids(const Atoms& atoms, std::ptrdiff_t atom) {
  if (atoms.wide_id != nullptr) return load<Wide>(atoms.wide_id + atom);
  return widen(load<HalfWords>(atoms.id + atom));
}

// Atoms outside the group count as mass 1, since their own may be unset.
GLEAUX_INLINE Real load_masses(const Atoms& atoms, std::ptrdiff_t atom, Flags member) {
  Real mass = broadcast(atoms.common_mass);
  if (atoms.common_mass > 0) return mass;
  if (atoms.type == nullptr) {
    mass = load<Real>(atoms.mass + atom);
  } else {
    for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) {
      mass[lane] = atoms.mass[atoms.type[atom + lane]];
    }
  }
  return member ? mass : broadcast(1);
}

// Calls visit(first atom, lane bits, noise) for each vector of atoms that has a member.
template <class Visit>
GLEAUX_INLINE void with_noise(const NoiseKey& key, const Atoms& atoms, const std::uint8_t* members,
                              Visit visit) {
  const RoundKeys keys(key.seed, key.salt);
  const auto bits_at = [members](std::ptrdiff_t atom) {
    return lane_bits(members[static_cast<std::size_t>(atom) / tile_atoms], atom);
  };
  for (std::ptrdiff_t next = 0; next < atoms.count;) {
    std::array<std::ptrdiff_t, batch_size> batch{};
    std::size_t filled = 0;
    for (; next < atoms.count && filled < batch_size; next += lanes) {
      if (bits_at(next) != 0) batch[filled++] = next;
    }
    std::array<Block, batch_size> blocks;
    for (std::size_t k = 0; k < batch_size; ++k)
      blocks[k] = counter(key, load_ids(atoms, batch[k]));
    philox(keys, blocks);
    std::array<Normals, batch_size> noise;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < batch_size; ++k) noise[k] = box_muller(blocks[k]);
#pragma GCC unroll 1
    for (std::size_t k = 0; k < filled; ++k) visit(batch[k], bits_at(batch[k]), noise[k]);
  }
}

// What a step needs of a vector of atoms' masses. Zeros leave atoms outside the group alone.
struct Factors {
  Real mass;
  Real noise;
  Triple kick;
  Triple drift;
};

GLEAUX_INLINE Factors factors_for(const StepPlan& plan, Real mass, Flags member) {
  const Real inverse = member ? 1 / mass : Real{};
  return {member ? mass : Real{}, root(plan.thermal_energy * inverse), thrice(plan.kick * inverse),
          thrice(member ? broadcast(plan.timestep / 2) : Real{})};
}

GLEAUX_INLINE Auxiliaries auxiliaries(const StepPlan& plan, std::size_t axis, double* state) {
  const AxisStep& step = plan.axes[axis];
  return {state + (step.first_row * tile_atoms), step.n_aux,
          std::ptrdiff_t{batch_size} * plan.rows * tile_atoms};
}

GLEAUX_INLINE void step_axes(const StepPlan& plan, double* state, Triple& v, const Triple& xi) {
  if (plan.axes[0].coefficients == plan.axes[1].coefficients &&
      plan.axes[0].coefficients == plan.axes[2].coefficients) {
    bath_step<3>(plan.axes[0], auxiliaries(plan, 0, state), v.data(), xi.data());
    return;
  }
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    bath_step<1>(plan.axes[axis], auxiliaries(plan, axis, state), &v[axis], &xi[axis]);
  }
}

// The bath step relative to a flow. An exempt component keeps both its V and its Z.
[[gnu::noinline]] Triple step_in_flow(const StepPlan& plan, double* state, Triple v, Triple xi,
                                      const double* flow_triples) {
  const Triple flow = rearrange<ByAxis>(load_triples(flow_triples));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Auxiliaries z = auxiliaries(plan, axis, state);
    const Flags coupled = flow[axis] <= broadcast(HUGE_VAL);  // false for NaN
    std::array<Real, max_rows> old;
    for (std::ptrdiff_t k = 0; k < z.n_aux; ++k) old[k] = z.read(0, k);
    const Real thermal = coupled ? v[axis] - flow[axis] : Real{};
    Real stepped = thermal;
    bath_step<1>(plan.axes[axis], z, &stepped, &xi[axis]);
    v[axis] += coupled ? stepped - thermal : Real{};
    for (std::ptrdiff_t k = 0; k < z.n_aux; ++k) store(z.at(0, k), coupled ? z.read(0, k) : old[k]);
  }
  return v;
}

// `whole` says that all lanes are members, which saves the choice.
template <bool whole>
GLEAUX_INLINE Real for_members(Flags member, Real inside, Real outside) {
  if constexpr (whole) return inside;
  return member ? inside : outside;
}

// Returns twice the kinetic energy that each atom gave to the bath.
template <bool whole>
GLEAUX_INLINE Real advance_vector(const StepPlan& plan, const Atoms& atoms, std::ptrdiff_t atom,
                                  Flags member, const Factors& factors, const Normals& noise,
                                  double* state) {
  const Triple force = load_triples(atoms.f + (3 * atom));
  Triple kicked = load_triples(atoms.v + (3 * atom));
  for (std::size_t k = 0; k < 3; ++k) kicked[k] = mul_add(factors.kick[k], force[k], kicked[k]);

  const Triple before = rearrange<ByAxis>(kicked);
  Triple after;
  Triple xi;
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    after[axis] = for_members<whole>(member, before[axis], Real{});
    xi[axis] = factors.noise * noise.along(axis);
    xi[axis] -= for_members<whole>(member, broadcast(plan.noise_shift[axis]), Real{});
  }
  if (atoms.flow == nullptr) {
    step_axes(plan, state, after, xi);
  } else {
    after = step_in_flow(plan, state, after, xi, atoms.flow + (3 * atom));
  }
  Real loss{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    after[axis] = for_members<whole>(member, after[axis], before[axis]);
    loss = mul_add(before[axis] - after[axis], before[axis] + after[axis], loss);
  }

  const Triple velocity = rearrange<ByAtom>(after);
  Triple x = load_triples(atoms.x + (3 * atom));
  for (std::size_t k = 0; k < 3; ++k)
    x[k] = mul_add(factors.drift[k], kicked[k] + velocity[k], x[k]);
  store_triples(atoms.v + (3 * atom), velocity);
  store_triples(atoms.x + (3 * atom), x);
  return factors.mass * loss;
}

double advance(const StepPlan& shared_plan, const Atoms& shared_atoms, const std::uint8_t* members,
               double* state) {
  // Copies, so that the compiler knows that stores to the arrays leave them unchanged.
  const StepPlan plan = shared_plan;
  const Atoms atoms = shared_atoms;
  const bool one_mass = atoms.common_mass > 0;
  const Factors common =
      factors_for(plan, broadcast(one_mass ? atoms.common_mass : 1), lane_flags(all_lanes));
  Real loss{};
  with_noise(
      plan.key, atoms, members, [&](std::ptrdiff_t atom, unsigned bits, const Normals& noise) {
        const std::ptrdiff_t lane = atom % tile_atoms;
        double* const z = state + ((atom - lane) * plan.rows) + lane;
        if (one_mass && bits == all_lanes) {
          loss += advance_vector<true>(plan, atoms, atom, Flags{}, common, noise, z);
        } else {
          const Flags member = lane_flags(bits);
          const Factors factors = factors_for(plan, load_masses(atoms, atom, member), member);
          loss += advance_vector<false>(plan, atoms, atom, member, factors, noise, z);
        }
      });
  return sum_lanes(loss) / 2;
}

void kick(const Atoms& shared_atoms, double kick) {
  const Atoms atoms = shared_atoms;
  const bool one_mass = atoms.common_mass > 0;
  const Real common = broadcast(one_mass ? kick * (1 / atoms.common_mass) : 0);
  for (std::ptrdiff_t tile = 0; tile < atoms.count; tile += tile_atoms) {
    const unsigned tile_bits = group_bits(atoms.mask + tile, atoms.group_bit);
    if (tile_bits == 0) continue;
    for (std::ptrdiff_t atom = tile; atom < tile + tile_atoms; atom += lanes) {
      Triple factor = {common, common, common};
      if (!one_mass || tile_bits != 0xFFU) {
        const Flags member = lane_flags(lane_bits(tile_bits, atom));
        factor = thrice(member ? kick * (1 / load_masses(atoms, atom, member)) : Real{});
      }
      const Triple force = load_triples(atoms.f + (3 * atom));
      Triple v = load_triples(atoms.v + (3 * atom));
      for (std::size_t k = 0; k < 3; ++k) v[k] = mul_add(factor[k], force[k], v[k]);
      store_triples(atoms.v + (3 * atom), v);
    }
  }
}

std::ptrdiff_t find_changed(const Atoms& atoms, const std::uint8_t* members, std::ptrdiff_t tile) {
  const std::ptrdiff_t tiles = atoms.count / tile_atoms;
  while (tile < tiles &&
         group_bits(atoms.mask + (tile * tile_atoms), atoms.group_bit) == members[tile]) {
    ++tile;
  }
  return tile;
}

std::array<double, 4> sum_noise(const NoiseKey& key, const Atoms& atoms,
                                const std::uint8_t* members) {
  std::array<Real, 4> sums{};
  with_noise(key, atoms, members, [&](std::ptrdiff_t atom, unsigned bits, const Normals& noise) {
    const Flags member = lane_flags(bits);
    const Real mass = member ? load_masses(atoms, atom, member) : Real{};
    const Real weight = root(mass);
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) sums[axis] += weight * noise.along(axis);
    sums[3] += mass;
  });
  return {sum_lanes(sums[0]), sum_lanes(sums[1]), sum_lanes(sums[2]), sum_lanes(sums[3])};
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
const Kernel kernel = {find_changed, advance, kick, sum_noise, normals};

}  // namespace gleaux::GLEAUX_ISA
