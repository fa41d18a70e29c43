// A periodic field of four components on a grid, and its long waves.
#pragma once

#include <array>
#include <vector>

#include "analysis/fft.h"
#include "solvent/stencil.h"

namespace gleaux::solvent {

/// A box with these edges from its corner.
struct Cell {
  Triple corner{};
  std::array<Triple, 3> edges{};

  [[nodiscard]] double volume() const { return dot(edges[0], cross(edges[1], edges[2])); }
};

class Grid {
 public:
  /// The most nodes, which take 1 GiB.
  static constexpr double most_nodes = 0x1p25;

  /// One of each pair k and -k.
  struct Wave {
    Triple vector;
    double spline;  ///< the factor by which a Stencil weakens it
    int column;
    int z;  ///< its index along the column
  };

  /// Has the waves up to that wave number. Throws InputError if they need too many nodes.
  Grid(const Cell& cell, double highest_wave_number);

  [[nodiscard]] const GridShape& shape() const { return shape_; }
  /// The first is the constant. Their order is part of the restart format.
  [[nodiscard]] const std::vector<Wave>& waves() const { return waves_; }
  Nodes nodes() { return {shape_, reinterpret_cast<double*>(nodes_.data())}; }
  [[nodiscard]] std::size_t bytes() const;

  /// Afterwards coefficient() is the sum of the nodes times exp(-i k x).
  void to_waves(int threads);
  [[nodiscard]] const ComplexLanes& coefficient(const Wave& wave) const {
    return columns_[(wave.column * ffts_[2].length()) + ffts_[2].place(wave.z)];
  }

  void clear_waves();
  ComplexLanes& amplitude(const Wave& wave) {
    return columns_[(wave.column * ffts_[2].length()) + opposite(wave.z, 2)];
  }
  /// Sets the nodes to the sum of each amplitude() times exp(i k x), plus its conjugate.
  void to_nodes(int threads);

 private:
  // The waves along z that share their indices along x and y.
  struct Column {
    int x;
    int y;
  };

  // The transform runs only forward, and so goes back if it is given -k for k.
  [[nodiscard]] int opposite(int index, std::size_t axis) const {
    return index == 0 ? 0 : shape_.nodes[axis] - index;
  }
  Lanes* lanes() { return reinterpret_cast<Lanes*>(nodes_.data()); }
  void list_waves(const std::array<int, 3>& highest, double highest_wave_number);
  void transform_columns(int threads);
  template <class Work>
  void for_each_plane(int threads, Work work);
  GLEAUX_ALSO_FOR_AVX void plane_to_columns(int z, ComplexLanes* row, ComplexLanes* lines);
  GLEAUX_ALSO_FOR_AVX void plane_from_columns(int z, ComplexLanes* row, ComplexLanes* lines);

  std::vector<Fft> ffts_;
  GridShape shape_;
  int lines_ = 0;  // along y, one for each index along x
  std::vector<Column> indices_;
  std::vector<Wave> waves_;
  std::vector<ComplexLanes> nodes_;    // two in each, which aligns them
  std::vector<ComplexLanes> columns_;  // as [column][z]
};

}  // namespace gleaux::solvent
