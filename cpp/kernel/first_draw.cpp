#include "kernel/first_draw.h"

#include <algorithm>
#include <cmath>

#include "model/model.h"

namespace gleaux {
namespace {

// On each axis: a model's, and two for the strain rate.
constexpr std::size_t most_variables = max_model_size + 1;

using TileNormals = std::array<std::array<double, 3 * tile_atoms>, most_variables>;

void correlate(const std::array<Matrix, 3>& roots, const TileNormals& normals, std::ptrdiff_t lane,
               double spread, double* value) {
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    for (int row = 0; row < roots[axis].size(); ++row) {
      double sum = 0;
      for (int k = 0; k < roots[axis].size(); ++k) {
        sum += roots[axis](row, k) * normals[k][(axis * tile_atoms) + lane];
      }
      *value++ = spread * sum;
    }
  }
}

}  // namespace

void FirstDraw::update(const Atoms& run, std::ptrdiff_t first_tile, NoiseKey key,
                       double thermal_energy, AuxiliaryState& state,
                       std::vector<std::ptrdiff_t>* newcomers) const {
  const std::uint8_t* const live = state.live_bits(first_tile);
  for (std::ptrdiff_t tile = kernel->find_changed(run, live, 0); tile < run.count / tile_atoms;
       tile = kernel->find_changed(run, live, tile + 1)) {
    TileNormals normals;
    for (int k = 0; k < std::max({roots[0].size(), roots[1].size(), roots[2].size()}); ++k) {
      key.stream = k + 1;
      kernel->normals(key, run, tile, normals[k].data());
    }
    for (std::ptrdiff_t lane = 0; lane < tile_atoms; ++lane) {
      const std::ptrdiff_t slot = ((first_tile + tile) * tile_atoms) + lane;
      if ((run.mask[(tile * tile_atoms) + lane] & run.group_bit) == 0) {
        state.clear(slot);
      } else if (!state.is_live(slot)) {
        std::array<double, (3 * most_variables) + impulse_rows> values{};
        correlate(roots, normals, lane, std::sqrt(thermal_energy), values.data());
        state.set(slot, values.data());
        if (newcomers != nullptr) newcomers->push_back(slot);
      }
    }
  }
}

}  // namespace gleaux
