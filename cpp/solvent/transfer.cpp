#include "solvent/transfer.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "analysis/fft.h"
#include "solvent/atom_drag.h"

namespace gleaux::solvent {

AuxiliaryState make_drags() {
  std::vector<std::ptrdiff_t> places(AtomDrag::rows);
  std::iota(places.begin(), places.end(), 0);
  return AuxiliaryState(places);
}

// An atom that has just left a bath's group still owes its impulse.
GLEAUX_ALSO_FOR_AVX void spread_impulses(const Atoms& atoms, AuxiliaryState& drags,
                                         const Nodes& grid) {
  std::fill_n(grid.numbers, grid.count(), 0.0);
  auto* const nodes = reinterpret_cast<Lanes*>(grid.numbers);
  const GridShape shape = grid.shape;
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if (!drags.is_live(i) && (atoms.mask[i] & atoms.group_bit) == 0) continue;
    const auto [x, y, z] = AtomDrag(drags.tiles_from(0).memory, i).impulse();
    Stencil(shape, triple_at(atoms.x + (3 * i)))
        .spread(Lanes{x, y, z, mass_of(atoms, i)},
                [nodes](int node, const Lanes& share)
                    __attribute__((always_inline)) { nodes[node] += share; });
  }
}

GLEAUX_ALSO_FOR_AVX void meet_flow(const Atoms& atoms, AuxiliaryState& drags, const Nodes& grid,
                                   double foreseen) {
  const GridShape shape = grid.shape;
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) == 0) {
      drags.clear(i);
      continue;
    }
    Lanes flow;
    Stencil(shape, triple_at(atoms.x + (3 * i)))
        .interpolate(reinterpret_cast<const Lanes*>(grid.numbers), flow);
    AtomDrag(drags.tiles_from(0).memory, i).begin_cycle({flow[0], flow[1], flow[2]}, foreseen);
    drags.set_live(i, true);
  }
}

Triple total_impulse(std::ptrdiff_t count, AuxiliaryState& drags) {
  Triple total{};
  for (std::ptrdiff_t i = 0; i < count; ++i)
    total = plus(total, AtomDrag(drags.tiles_from(0).memory, i).impulse());
  return total;
}

}  // namespace gleaux::solvent
