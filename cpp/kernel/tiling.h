// Cuts the host's atoms into runs of whole tiles and shares them among threads.
#pragma once

#include <algorithm>
#include <array>

#include "kernel/kernel.h"

namespace gleaux {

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
  for (std::ptrdiff_t k = 0; k < 3 * few.count; ++k) {
    x[k] = few.x[k];
    v[k] = few.v[k];
    f[k] = few.f[k];
    if (few.flow != nullptr) flow[k] = few.flow[k];
  }
  work(Atoms{tile_atoms, x.data(), v.data(), f.data(), nullptr, id.data(), mask.data(),
             few.group_bit, 0, mass.data(), nullptr, few.flow != nullptr ? flow.data() : nullptr});
  for (std::ptrdiff_t k = 0; k < 3 * few.count; ++k) {
    few.x[k] = x[k];
    few.v[k] = v[k];
    few.f[k] = f[k];
  }
}

/// How many threads are worth waking for these atoms.
inline int useful_threads(const Atoms& atoms, int threads) {
  constexpr std::ptrdiff_t min_atoms_per_thread = 512;
  return static_cast<int>(
      std::clamp<std::ptrdiff_t>(atoms.count / min_atoms_per_thread, 1, threads));
}

/// Calls work(thread, atoms, first tile) on each thread's share of the atoms. Only the last share
/// can end within a tile. `work` must not throw.
template <class Work>
void for_each_share(const Atoms& atoms, int threads, Work work) {
  if (threads == 1) {
    work(0, atoms, 0);
    return;
  }
  const std::ptrdiff_t tiles = atoms.count / tile_atoms;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (int thread = 0; thread < threads; ++thread) {
    const std::ptrdiff_t first = tiles * thread / threads;
    const std::ptrdiff_t end =
        thread + 1 < threads ? tiles * (thread + 1) / threads * tile_atoms : atoms.count;
    work(thread, slice(atoms, first * tile_atoms, end - (first * tile_atoms)), first);
  }
}

/// The same on runs of whole tiles.
template <class Work>
void for_each_run(const Atoms& atoms, int threads, Work work) {
  for_each_share(atoms, threads, [&](int thread, const Atoms& share, std::ptrdiff_t first) {
    const std::ptrdiff_t tiles = share.count / tile_atoms;
    if (tiles > 0) work(thread, slice(share, 0, tiles * tile_atoms), first);
    if (share.count % tile_atoms == 0) return;
    with_padding(slice(share, tiles * tile_atoms, share.count % tile_atoms),
                 [&](const Atoms& padded) { work(thread, padded, first + tiles); });
  });
}

}  // namespace gleaux
