#include "kernel/first_draw.h"

#include <algorithm>
#include <cmath>

namespace gleaux {

DrawPlan FirstDraw::plan(const AuxiliaryState& state, double thermal_energy) const {
  DrawPlan plan;
  plan.spread = std::sqrt(thermal_energy);
  for (std::ptrdiff_t axis = 0, first = 0; axis < 3; first += roots[axis++].size()) {
    const std::ptrdiff_t size = roots[axis].size();
    if (size == 0) continue;
    const std::ptrdiff_t row = state.place(first);
    plan.axes[axis] = {roots[axis].values().data(), size, row,
                       size > 1 ? state.place(first + 1) - row : 1};
    plan.most_variables = std::max(plan.most_variables, size);
  }
  return plan;
}

void FirstDraw::update(const Atoms& run, std::ptrdiff_t first_tile, NoiseKey key,
                       double thermal_energy, AuxiliaryState& state,
                       std::vector<std::ptrdiff_t>* newcomers) const {
  const std::uint8_t* const live = state.live_bits(first_tile);
  for (std::ptrdiff_t tile = kernel->find_changed(run, live, 0); tile < run.count / tile_atoms;
       tile = kernel->find_changed(run, live, tile + 1)) {
    unsigned fresh = 0;
    for (unsigned lane = 0; lane < tile_atoms; ++lane) {
      const std::ptrdiff_t slot = ((first_tile + tile) * tile_atoms) + lane;
      if ((run.mask[(tile * tile_atoms) + lane] & run.group_bit) == 0) {
        state.clear(slot);
      } else if (!state.is_live(slot)) {
        fresh |= 1U << lane;
        state.set_live(slot, true);
        if (newcomers != nullptr) newcomers->push_back(slot);
      }
    }
    kernel->draw(plan(state, thermal_energy), key, run, tile, fresh,
                 state.tiles_from(first_tile + tile).memory);
  }
}

}  // namespace gleaux
