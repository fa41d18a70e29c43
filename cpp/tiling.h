// Cuts the host's atoms into runs of whole tiles and shares them among threads.
#pragma once

#include <algorithm>
#include <array>

#include "kernel.h"

namespace gleaux {

inline double mass_of(const Atoms& atoms, std::ptrdiff_t atom) {
  if (atoms.common_mass > 0) return atoms.common_mass;
  return atoms.mass[atoms.type != nullptr ? atoms.type[atom] : atom];
}

inline Atoms slice(Atoms atoms, std::ptrdiff_t first, std::ptrdiff_t count) {
  const auto skip = [](auto*& array, std::ptrdiff_t entries) {
    if (array != nullptr) array += entries;
  };
  atoms.count = count;
  skip(atoms.x, 3 * first);
  skip(atoms.v, 3 * first);
  skip(atoms.f, 3 * first);
  skip(atoms.flow, 3 * first);
  skip(atoms.id, first);
  skip(atoms.wide_id, first);
  skip(atoms.mask, first);
  skip(atoms.type, first);
  if (atoms.type == nullptr) skip(atoms.mass, first);
  return atoms;
}

/// Runs `work` on a copy of a few atoms that is filled up to a tile with non-members, so that
/// the kernel never reaches past the host's arrays.
template <class Work>
void with_padding(const Atoms& few, Work work) {
  using Triples = std::array<double, 3 * tile_atoms>;
  Triples x{};
  Triples v{};
  Triples f{};
  Triples flow{};
  std::array<std::int64_t, tile_atoms> id{};
  std::array<int, tile_atoms> mask{};
  std::array<double, tile_atoms> mass{};
  for (std::ptrdiff_t atom = 0; atom < few.count; ++atom) {
    id[atom] = few.wide_id != nullptr ? few.wide_id[atom] : few.id[atom];
    mask[atom] = few.mask[atom];
    mass[atom] = mass_of(few, atom);
  }
  std::copy_n(few.x, 3 * few.count, x.begin());
  std::copy_n(few.v, 3 * few.count, v.begin());
  std::copy_n(few.f, 3 * few.count, f.begin());
  if (few.flow != nullptr) std::copy_n(few.flow, 3 * few.count, flow.begin());
  work(Atoms{tile_atoms, x.data(), v.data(), f.data(), nullptr, id.data(), mask.data(),
             few.group_bit, 0, mass.data(), nullptr, few.flow != nullptr ? flow.data() : nullptr});
  std::copy_n(x.begin(), 3 * few.count, few.x);
  std::copy_n(v.begin(), 3 * few.count, few.v);
}

/// How many threads are worth waking for these atoms.
inline int useful_threads(const Atoms& atoms, int threads) {
  constexpr std::ptrdiff_t min_atoms_per_thread = 512;
  return static_cast<int>(
      std::clamp<std::ptrdiff_t>(atoms.count / min_atoms_per_thread, 1, threads));
}

/// Calls work(thread, atoms, first tile) on runs that cover all atoms. `work` must not throw.
template <class Work>
void for_each_run(const Atoms& atoms, int threads, Work work) {
  const std::ptrdiff_t tiles = atoms.count / tile_atoms;
  const auto share = [&](int thread) {
    const std::ptrdiff_t first = tiles * thread / threads;
    const std::ptrdiff_t end = tiles * (thread + 1) / threads;
    work(thread, slice(atoms, first * tile_atoms, (end - first) * tile_atoms), first);
  };
  if (threads > 1) {
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int thread = 0; thread < threads; ++thread) share(thread);
  } else if (tiles > 0) {
    share(0);
  }
  if (atoms.count % tile_atoms != 0) {
    with_padding(slice(atoms, tiles * tile_atoms, atoms.count % tile_atoms),
                 [&](const Atoms& padded) { work(0, padded, tiles); });
  }
}

}  // namespace gleaux
