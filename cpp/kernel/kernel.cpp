// Walks through the host's atoms in SIMD vectors. The build compiles it for each instruction set.
#include "kernel/kernel.h"

#include <cstring>

#include "kernel/atom_step.h"
#include "kernel/batch.h"

namespace gleaux::GLEAUX_ISA {
namespace {

// A vector of the host's atoms, as atom_step.h reaches them.
struct HostVector {
  const Atoms& atoms;
  std::ptrdiff_t atom;

  [[nodiscard]] GLEAUX_INLINE Triple position() const { return load_triples(atoms.x + (3 * atom)); }
  [[nodiscard]] GLEAUX_INLINE Triple velocity() const { return load_triples(atoms.v + (3 * atom)); }
  [[nodiscard]] GLEAUX_INLINE Triple force() const { return load_triples(atoms.f + (3 * atom)); }
  GLEAUX_INLINE void set_position(const Triple& x) const { store_triples(atoms.x + (3 * atom), x); }
  GLEAUX_INLINE void set_velocity(const Triple& v) const { store_triples(atoms.v + (3 * atom), v); }
  GLEAUX_INLINE void set_force(const Triple& f) const { store_triples(atoms.f + (3 * atom), f); }
  [[nodiscard]] GLEAUX_INLINE bool has_flow() const { return atoms.flow != nullptr; }
  [[nodiscard]] GLEAUX_INLINE Triple flow() const {
    return has_flow() ? rearrange<ByAxis>(load_triples(atoms.flow + (3 * atom))) : Triple{};
  }
};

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
        advance_atoms<shared, as_force>(plan, HostVector{atoms, atom}, common, batch.noise[k], z,
                                        state, sums);
      } else {
        const Flags member = lane_flags(batch.bits[k]);
        const Factors factors = factors_for(plan, load_masses(atoms, atom, member), member);
        advance_atoms<shared, as_force>(plan, HostVector{atoms, atom}, factors, batch.noise[k], z,
                                        state, sums);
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
  switch (atoms.flow == nullptr ? shared_form(plan) : Form::none) {
    case Form::banded: return advance_with<Form::banded>(plan, atoms, batch, state);
    case Form::sweeps: return advance_with<Form::sweeps>(plan, atoms, batch, state);
    case Form::dense: return advance_with<Form::dense>(plan, atoms, batch, state);
    default: return advance_with<Form::none>(plan, atoms, batch, state);
  }
}

// kick_atoms() for one atom, with the same rounding.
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
        kick_atoms<drifts>(HostVector{atoms, atom}, {common, common, common},
                           {drift, drift, drift});
        continue;
      }
      const Flags member = lane_flags(lane_bits(tile_bits, atom));
      const Real factor = member ? kick * (1 / load_masses(atoms, atom, member)) : Real{};
      kick_atoms<drifts>(HostVector{atoms, atom}, thrice(factor), thrice(member ? drift : Real{}));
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
      add_noise(HostVector{atoms, batch.first[k]}, mass, batch.noise[k], noise, masses);
    }
  }
  return {{sum_lanes(noise[0]), sum_lanes(noise[1]), sum_lanes(noise[2])},
          {sum_lanes(masses[0]), sum_lanes(masses[1]), sum_lanes(masses[2])}};
}

// Backwards, since the host's integrator has just left the last velocities in the cache.
ImpulseSums finish(const StepPlan& plan, const Atoms& atoms, const std::uint8_t* members,
                   const StateTiles& state) {
  const Real common = broadcast(std::sqrt(atoms.common_mass));
  LaneSums sums;
  for (std::ptrdiff_t atom = atoms.count - lanes; atom >= 0; atom -= lanes) {
    const unsigned bits = lane_bits(members[atom / tile_atoms], atom);
    if (bits == 0) continue;
    const Flags member = lane_flags(bits);
    const Real root_mass =
        member ? (atoms.common_mass > 0 ? common : root(load_masses(atoms, atom, member))) : Real{};
    finish_atoms(plan, HostVector{atoms, atom}, root_mass, state, sums);
  }
  return {sum_lanes(sums.double_work) / 2, sum_lanes(sums.square)};
}

void draw(const DrawPlan& plan, const NoiseKey& key, const Atoms& atoms, std::ptrdiff_t tile,
          unsigned fresh, double* memory) {
  const RoundKeys keys(key.seed, key.salt);
  for (std::ptrdiff_t lane = 0; lane < tile_atoms; lane += lanes) {
    draw_memory(plan, keys, key, load_ids(atoms, (tile * tile_atoms) + lane),
                lane_flags(lane_bits(fresh, lane)), memory + lane);
  }
}

void normals(const NoiseKey& key, const Atoms& atoms, std::ptrdiff_t tile, double* out) {
  const RoundKeys keys(key.seed, key.salt);
  for (std::ptrdiff_t lane = 0; lane < tile_atoms; lane += lanes) {
    const Normals noise = normals_of(keys, key, load_ids(atoms, (tile * tile_atoms) + lane));
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      store(out + (axis * tile_atoms) + lane, noise.along(axis));
    }
  }
}

void running_normals(const NoiseKey& key, std::ptrdiff_t count, float* out) {
  const RoundKeys keys(key.seed, key.salt);
  Wide id{};
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) id[lane] = lane;
  for (std::ptrdiff_t first = 0; first < count;) {
    std::array<Block, batch_size> blocks;
    GLEAUX_UNROLL
    for (std::size_t k = 0; k < batch_size; ++k) blocks[k] = counter(key, id + first + (k * lanes));
    philox(keys, blocks);
    GLEAUX_UNROLL
    for (std::size_t k = 0; k < batch_size; ++k, first += lanes) {
      const Normals noise = box_muller(blocks[k]);
      const auto* const numbers = reinterpret_cast<const float*>(noise.values.data());
      for (std::ptrdiff_t part = 0; part < 4; ++part)
        std::memcpy(out + (part * count) + first, numbers + (part * lanes), lanes * sizeof(float));
    }
  }
}

}  // namespace

extern const Kernel kernel;
const Kernel kernel = {find_changed, advance, kick,    coast,          sum_noise,
                       finish,       draw,    normals, running_normals};

}  // namespace gleaux::GLEAUX_ISA
