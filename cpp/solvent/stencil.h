// How an atom reaches the solvent's grid, on the host and on a GPU alike.
#pragma once

#include <cmath>
#include <cstddef>

#include "kernel/vectors.h"

namespace gleaux::solvent {

using namespace vectors;  // NOLINT(google-build-using-namespace)

/// The nodes lie evenly along the box's edges, with x running fastest.
struct GridShape {
  std::array<int, 3> nodes{};
  Triple corner{};
  std::array<Triple, 3> reciprocal{};  ///< each gives the share of one edge

  [[nodiscard]] constexpr std::ptrdiff_t size() const {
    return std::ptrdiff_t{nodes[0]} * nodes[1] * nodes[2];
  }
};

/// A grid's nodes, with four numbers each: a vector, and then a mass.
struct Nodes {
  GridShape shape;
  double* numbers;

  [[nodiscard]] constexpr std::size_t count() const { return 4 * shape.size(); }
};

/// The 4 x 4 x 4 nodes around a position, with the weights of a cubic B-spline. A `Value` is a
/// vector that can be added and scaled.
class Stencil {
 public:
  GLEAUX_ANYWHERE Stencil(const GridShape& grid, const Triple& position) {
    int stride = 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const int nodes = grid.nodes[axis];
      double share = dot(grid.reciprocal[axis], minus(position, grid.corner));
      share -= std::floor(share);
      const double place = share < 1 ? share * nodes : 0;  // also for NaN
      const int below = static_cast<int>(place);
      const double t = place - below;
      const double s = 1 - t;
      weights_[axis] = {s * s * s * (1.0 / 6), (2.0 / 3) - (t * t * (1 - (t / 2))),
                        (2.0 / 3) - (s * s * (1 - (s / 2))), t * t * t * (1.0 / 6)};
      for (int k = 0; k < width; ++k) {
        const int node = below - 1 + k;
        offsets_[axis][k] = stride * (node + (node < 0 ? nodes : 0) - (node >= nodes ? nodes : 0));
      }
      stride *= nodes;
    }
  }

  /// Calls add(node, share of the value) for each node.
  template <class Value, class Add>
  GLEAUX_ANYWHERE void spread(const Value& value, Add add) const {
    for (int z = 0; z < width; ++z) {
      for (int y = 0; y < width; ++y) {
        const Value in_row = (weights_[2][z] * weights_[1][y]) * value;
        const int row = offsets_[2][z] + offsets_[1][y];
        for (int x = 0; x < width; ++x) add(row + offsets_[0][x], weights_[0][x] * in_row);
      }
    }
  }

  /// The transpose of spread().
  template <class Value>
  GLEAUX_ANYWHERE void interpolate(const Value* nodes, Value& result) const {
    result = Value{};
    for (int z = 0; z < width; ++z) {
      for (int y = 0; y < width; ++y) {
        const Value* const row = nodes + offsets_[2][z] + offsets_[1][y];
        Value in_row = weights_[0][0] * row[offsets_[0][0]];
        for (int x = 1; x < width; ++x) in_row += weights_[0][x] * row[offsets_[0][x]];
        result += (weights_[2][z] * weights_[1][y]) * in_row;
      }
    }
  }

  static constexpr int width = 4;

 private:
  std::array<std::array<double, width>, 3> weights_;
  std::array<std::array<int, width>, 3> offsets_;
};

}  // namespace gleaux::solvent
