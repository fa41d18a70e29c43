#include "analysis/lag_sums.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/input_error.h"

namespace gleaux {
namespace {

// So many independent cells give a standard error to about a fifth.
constexpr std::ptrdiff_t enough_cells = 16;
// Motion of 1e-8 of the largest is far above what rounding leaves on a constrained axis, and its
// square would add nothing to a sum of doubles.
constexpr double still_share = 1e-16;

void add_to(Vector& total, const Vector& part) {
  std::transform(total.begin(), total.end(), part.begin(), total.begin(), std::plus<>());
}

// The standard error of a sum of independent deviations, each from the mean of all.
double error_of(const Vector& deviations, const Vector& shares) {
  const auto squares = [](const Vector& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  };
  return std::sqrt(squares(deviations) / std::max(1 - squares(shares), 1e-12));
}

}  // namespace

std::vector<int> moving_axes(const Vector& squares) {
  double largest = 0;
  for (const double square : squares) largest = std::max(largest, square);
  std::vector<int> moving;
  for (int axis = 0; axis < static_cast<int>(squares.size()); ++axis) {
    // An overflow must show in the curve, and not pass for rest.
    if (!std::isfinite(squares[axis]) || squares[axis] > still_share * largest) {
      moving.push_back(axis);
    }
  }
  return moving;
}

LagSums::LagSums(std::ptrdiff_t lags, std::ptrdiff_t particles, int axes)
    : lags_(lags), axes_(axes) {
  for (std::ptrdiff_t k = 0; k <= enough_cells; ++k) edges_.push_back(particles * k / enough_cells);
  edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
}

std::size_t LagSums::bytes() const {
  return blocks_.size() * ((groups() * axes_) + 1) * lags_ * sizeof(double);
}

void LagSums::add(Vector sums, Vector origins) {
  if (passes_++ % passes_per_block_ == 0) {
    blocks_.push_back({std::move(sums), std::move(origins)});
  } else {
    add_to(blocks_.back().sums, sums);
    add_to(blocks_.back().origins, origins);
  }
  const auto cells = groups() * static_cast<std::ptrdiff_t>(blocks_.size());
  if (groups() > 1 && cells > 4 * enough_cells) merge_groups();
  if (passes_ == 2 * enough_cells * passes_per_block_) merge_blocks();
}

void LagSums::merge_groups() {
  const std::ptrdiff_t stride = axes_ * lags_;
  const std::ptrdiff_t kept = (groups() + 1) / 2;
  for (Block& block : blocks_) {
    Vector merged(kept * stride);
    for (std::ptrdiff_t k = 0; k < groups() * stride; ++k) {
      merged[(k / stride / 2 * stride) + (k % stride)] += block.sums[k];
    }
    block.sums = std::move(merged);
  }
  for (std::ptrdiff_t group = 0; group < kept; ++group) edges_[group] = edges_[2 * group];
  edges_[kept] = edges_.back();
  edges_.resize(kept + 1);
}

void LagSums::merge_blocks() {
  for (std::size_t k = 0; k < blocks_.size() / 2; ++k) {
    Block merged = std::move(blocks_[2 * k]);
    add_to(merged.sums, blocks_[(2 * k) + 1].sums);
    add_to(merged.origins, blocks_[(2 * k) + 1].origins);
    blocks_[k] = std::move(merged);
  }
  blocks_.resize(blocks_.size() / 2);
  passes_per_block_ *= 2;
}

void LagSums::combine(const GlobalSum& global_sum) {
  for (Block& block : blocks_) global_sum(block.sums.data(), static_cast<int>(block.sums.size()));
}

void LagSums::subtract(int axis, double product) {
  for (Block& block : blocks_) {
    for (std::ptrdiff_t group = 0; group < groups(); ++group) {
      const auto particles = static_cast<double>(edges_[group + 1] - edges_[group]);
      for (std::ptrdiff_t lag = 0; lag < lags_; ++lag) {
        block.sums[(((group * axes_) + axis) * lags_) + lag] -=
            product * particles * block.origins[lag];
      }
    }
  }
}

std::ptrdiff_t LagSums::drop_start(std::ptrdiff_t origins) {
  std::ptrdiff_t dropped = 0;
  auto first = blocks_.begin();
  for (; first != blocks_.end() && dropped < origins; ++first) {
    dropped += std::lround(first->origins[0]);
  }
  if (first == blocks_.end() || 2 * first->origins.back() < first->origins[0]) return 0;
  blocks_.erase(blocks_.begin(), first);
  return dropped;
}

std::vector<int> LagSums::moving_axes() const {
  Vector squares(axes_);
  for (const Block& block : blocks_) {
    for (std::ptrdiff_t cell = 0; cell < groups() * axes_; ++cell) {
      squares[cell % axes_] += block.sums[cell * lags_];
    }
  }
  return gleaux::moving_axes(squares);
}

std::ptrdiff_t LagSums::whole_blocks() const {
  return std::count_if(blocks_.begin(), blocks_.end(), [this](const Block& block) {
    return block.origins[0] == blocks_[0].origins[0];
  });
}

LagSums::Cells LagSums::cells(const std::vector<int>& axes, std::ptrdiff_t lag) const {
  for (const int axis : axes) {
    if (axis < 0 || axis >= axes_) throw InputError("the sums have no such axis");
  }
  // Blocks are the safest cells, since particles can move together. Groups, then axes, count
  // apart only where there are too few.
  const std::size_t group_cells = whole_blocks() < enough_cells ? groups() : 1;
  const std::size_t axis_cells = whole_blocks() * groups() < enough_cells ? axes.size() : 1;
  Vector sums(blocks_.size() * group_cells * axis_cells);
  Vector counts(sums.size());
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    for (std::ptrdiff_t group = 0; group < groups(); ++group) {
      const auto particles = static_cast<double>(edges_[group + 1] - edges_[group]);
      const std::size_t first = ((block * group_cells) + (group % group_cells)) * axis_cells;
      for (std::size_t k = 0; k < axes.size(); ++k) {
        const std::size_t cell = first + (k % axis_cells);
        sums[cell] += blocks_[block].sums[(((group * axes_) + axes[k]) * lags_) + lag];
        counts[cell] += particles * blocks_[block].origins[lag];
      }
    }
  }
  const double sum = std::accumulate(sums.begin(), sums.end(), 0.0);
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  Cells found{sum / total, std::move(sums), std::move(counts)};
  for (std::size_t cell = 0; cell < found.shares.size(); ++cell) {
    found.shares[cell] /= total;
    found.deviations[cell] = (found.deviations[cell] - (found.shares[cell] * sum)) / total;
  }
  return found;
}

Curve LagSums::curve(const std::vector<int>& axes) const {
  Curve curve{Vector(lags_), Vector(lags_)};
  for (std::ptrdiff_t lag = 0; lag < lags_; ++lag) {
    const Cells found = cells(axes, lag);
    curve.mean[lag] = found.mean;
    curve.error[lag] = error_of(found.deviations, found.shares);
  }
  return curve;
}

Integral LagSums::integral(const std::vector<int>& axes) const {
  const Cells first = cells(axes, 0);
  double area = 0;
  Vector deviations(first.deviations.size());
  for (std::ptrdiff_t lag = 0; lag < lags_; ++lag) {
    const Cells found = cells(axes, lag);
    const double weight = (lag == 0 || lag == lags_ - 1 ? 0.5 : 1) / first.mean;
    area += weight * found.mean;
    for (std::size_t cell = 0; cell < deviations.size(); ++cell) {
      const double scaled = found.mean / first.mean * first.deviations[cell];
      deviations[cell] += weight * (found.deviations[cell] - scaled);
    }
  }
  return {area, error_of(deviations, first.shares)};
}

}  // namespace gleaux
