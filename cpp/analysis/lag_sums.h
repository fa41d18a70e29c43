// Sums over time origins, kept apart in cells whose scatter gives the standard errors.
#pragma once

#include <cstddef>
#include <vector>

#include "model/global_sum.h"
#include "model/linear_algebra.h"

namespace gleaux {

struct Curve {
  Vector mean;
  Vector error;
};

struct Integral {
  double value;
  double error;
};

/// The axes along which anything moves by more than rounding, from each one's sum of squared
/// velocities or displacements.
std::vector<int> moving_axes(const Vector& squares);

/// A cell is a block of origins, a group of neighbouring particles and an axis. Groups, then
/// blocks, are merged as origins come in, so that memory stays level.
class LagSums {
 public:
  LagSums(std::ptrdiff_t lags, std::ptrdiff_t particles, int axes);

  /// The first particle of each group, and then the number of particles.
  [[nodiscard]] const std::vector<std::ptrdiff_t>& edges() const { return edges_; }
  [[nodiscard]] std::ptrdiff_t groups() const {
    return static_cast<std::ptrdiff_t>(edges_.size()) - 1;
  }
  [[nodiscard]] std::ptrdiff_t lags() const { return lags_; }
  [[nodiscard]] std::size_t bytes() const;

  /// Takes one pass: its sums as [group][axis][lag], and its number of origins at each lag.
  void add(Vector sums, Vector origins);

  /// Adds the sums of other processes, which hold other particles.
  void combine(const GlobalSum& global_sum);

  /// Takes a constant off each product along an axis.
  void subtract(int axis, double product);

  /// Drops the blocks that hold any of the first origins, and returns how many origins that were.
  /// Returns 0, and drops nothing, if the rest would not reach the largest lag.
  std::ptrdiff_t drop_start(std::ptrdiff_t origins);

  /// The axes along which anything moves by more than rounding.
  [[nodiscard]] std::vector<int> moving_axes() const;

  /// The mean over origins, particles and these axes.
  [[nodiscard]] Curve curve(const std::vector<int>& axes) const;

  /// The integral of that curve over its value at 0, with lags 1 apart. The cells show its error,
  /// which the curve's errors do not fix where particles hop, or move together.
  [[nodiscard]] Integral integral(const std::vector<int>& axes) const;

 private:
  struct Block {
    Vector sums;
    Vector origins;
  };

  /// One lag's mean, what each cell adds to its error, and each cell's share of the terms.
  struct Cells {
    double mean;
    Vector deviations;
    Vector shares;
  };

  [[nodiscard]] Cells cells(const std::vector<int>& axes, std::ptrdiff_t lag) const;
  void merge_groups();
  void merge_blocks();
  [[nodiscard]] std::ptrdiff_t whole_blocks() const;

  std::ptrdiff_t lags_;
  int axes_;
  std::vector<std::ptrdiff_t> edges_;
  std::vector<Block> blocks_;
  std::ptrdiff_t passes_ = 0;
  std::ptrdiff_t passes_per_block_ = 1;
};

}  // namespace gleaux
