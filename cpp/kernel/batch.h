// Walks through the members of a group and makes their noise.
#pragma once

#include "kernel/kernel.h"
#include "kernel/noise.h"

namespace gleaux::GLEAUX_ISA {

constexpr unsigned all_lanes = (1U << lanes) - 1;
// Vectors of atoms whose noise is made side by side. More would hide more latency, but leave
// memory idle for longer.
constexpr std::size_t batch_size = 4;

GLEAUX_INLINE unsigned lane_bits(unsigned tile_bits, std::ptrdiff_t atom) {
  return (tile_bits >> (static_cast<std::size_t>(atom) % tile_atoms)) & all_lanes;
}

GLEAUX_INLINE Wide load_ids(const Atoms& atoms, std::ptrdiff_t atom) {
  if (atoms.wide_id != nullptr) return load<Wide>(atoms.wide_id + atom);
  return widen(load<HalfWords>(atoms.id + atom));
}

/// Atoms outside the group count as mass 1, since their own may be unset.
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

/// The next few vectors of atoms that have a member, with their noise.
class Batch {
 public:
  /// The host's arrays of triples that the caller will read for each batch; null for none.
  using Wanted = std::array<const double*, 3>;

  Batch(const NoiseKey& key, const Atoms& atoms, const std::uint8_t* members, Wanted wanted = {})
      : keys_(key.seed, key.salt), key_(key), atoms_(atoms), members_(members), wanted_(wanted) {}

  /// Moves on to the next vectors; false at the end.
  [[gnu::noinline]] bool next() {
    std::size_t filled = 0;
    std::ptrdiff_t atom = cursor_;
    while (atom < atoms_.count && filled < batch_size) {
      const std::uint8_t* const tile = members_ + (static_cast<std::size_t>(atom) / tile_atoms);
      if (*tile == 0) {
        atom += tile_atoms;
        continue;
      }
      first[filled] = atom;
      bits[filled] = lane_bits(*tile, atom);
      filled += bits[filled] != 0 ? 1 : 0;
      atom += lanes;
    }
    cursor_ = atom;
    size = filled;
    if (filled == batch_size) {
      make_noise<batch_size>(0);
    } else {
      for (std::size_t k = 0; k < filled; ++k) make_noise<1>(k);
    }
    return filled > 0;
  }

  /// Whether no vector was skipped, so that the next tiles are likely needed too.
  [[nodiscard]] bool is_contiguous() const {
    return first[size - 1] - first[0] == static_cast<std::ptrdiff_t>(size - 1) * lanes;
  }

  std::array<Normals, batch_size> noise;
  std::array<std::ptrdiff_t, batch_size> first{};  // atom
  std::array<unsigned, batch_size> bits{};
  std::size_t size = 0;

 private:
  template <std::size_t count>
  GLEAUX_INLINE void make_noise(std::size_t from) {
    std::array<Block, count> blocks;
    GLEAUX_UNROLL
    for (std::size_t k = 0; k < count; ++k) {
      blocks[k] = counter(key_, load_ids(atoms_, first[from + k]));
    }
    // The noise needs no memory, so the atoms are fetched meanwhile, a few lines in each round.
    philox(keys_, blocks, [&](std::size_t round) __attribute__((always_inline)) {
      GLEAUX_UNROLL
      for (std::size_t part = round; part < 3 * count; part += philox_rounds) {
        prefetch((3 * first[from + (part / 3)]) + (static_cast<std::ptrdiff_t>(part % 3) * lanes));
      }
    });
    GLEAUX_UNROLL
    for (std::size_t k = 0; k < count; ++k) noise[from + k] = box_muller(blocks[k]);
  }

  GLEAUX_INLINE void prefetch(std::ptrdiff_t entry) const {
    GLEAUX_UNROLL
    for (const double* const array : wanted_) {
      if (array != nullptr) __builtin_prefetch(array + entry);
    }
  }

  RoundKeys keys_;
  NoiseKey key_;
  const Atoms& atoms_;
  const std::uint8_t* members_;
  Wanted wanted_;
  std::ptrdiff_t cursor_ = 0;
};

}  // namespace gleaux::GLEAUX_ISA
