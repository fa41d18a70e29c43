#include "analysis/steadiness.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <unsupported/Eigen/SpecialFunctions>

#include "model/input_error.h"

namespace gleaux {
namespace {

using Eigen::Index;
using Series = Eigen::ArrayXd;
using Table = Eigen::ArrayXXd;  // a row for each block or group

constexpr std::ptrdiff_t max_groups = 32;
constexpr std::ptrdiff_t max_blocks = 256;
// Fewer frames say too little about their own noise.
constexpr std::ptrdiff_t min_frames = 32;
// The chance of a false alarm in one test, and in one that only backs up another.
constexpr double rare = 1e-5;
constexpr double unlikely = 1e-2;
// Blocks that follow their neighbours less than this are taken as independent.
constexpr double unrelated = 0.3;
// Chance alone often makes one axis' noise this much larger than the mean of all.
constexpr double uneven = 1.5;
// What changes D or C(0) by less is not worth a warning.
constexpr double matters = 0.01;
// A mean velocity below this share of the thermal one may be a file's rounding.
constexpr double rounding = 1e-3;
// A start must stand out by this many standard deviations of equally long later stretches.
constexpr double stands_out = 6;

// The chance that one mean square exceeds `ratio` times another of the same variance.
double chance_above(double ratio, double freedom, double other_freedom) {
  if (!(ratio > 0)) return 1;
  const double x = other_freedom / (other_freedom + (freedom * ratio));
  return Eigen::numext::betainc(other_freedom / 2, freedom / 2, x);
}

// The means of `count` stretches of about equal length.
Table merged(const Table& series, Index count) {
  count = std::min(count, series.rows());
  Table means(count, series.cols());
  for (Index k = 0; k < count; ++k) {
    const Index first = k * series.rows() / count;
    means.row(k) =
        series.middleRows(first, ((k + 1) * series.rows() / count) - first).colwise().mean();
  }
  return means;
}

Table centred(const Table& series) { return series.rowwise() - series.colwise().mean(); }

Series variances(const Table& series) {
  return centred(series).square().colwise().sum().transpose() /
         static_cast<double>(series.rows() - 1);
}

// The correlation between neighbouring rows, over all columns.
double follows(const Table& series) {
  const Table values = centred(series);
  const double total = values.square().sum();
  const Index pairs = values.rows() - 1;
  return total > 0 ? (values.topRows(pairs) * values.bottomRows(pairs)).sum() / total : 0;
}

// Whether an axis' mean stands out of its own noise and of that of all axes.
// The square of Student's t has the F distribution.
bool exceeds(const Series& mean, const Series& noise, Index axis, Index cells, double chance) {
  const double ratio = mean(axis) * mean(axis) / std::max(noise(axis) / uneven, noise.mean());
  return chance_above(ratio, 1, static_cast<double>((cells - 1) * mean.size())) < chance;
}

double median(Series values) {
  std::sort(values.data(), values.data() + values.size());
  return (values((values.size() - 1) / 2) + values(values.size() / 2)) / 2;
}

// Twice the blocks over which the excess keeps its first sign, for a margin.
Index settled(const Series& excess, Index half) {
  const double sign = excess.head(half).sum() > 0 ? 1 : -1;
  const double noise = std::sqrt(centred(excess.tail(excess.size() - half)).square().mean());
  for (Index block = 1; block < half; ++block) {
    if (sign * excess(block) <= noise) return std::min(half, 2 * block);
  }
  return half;
}

}  // namespace

// Over the whole blocks and some axes.
struct Steadiness::Means {
  Table of_blocks;  // a column for each axis
  Table of_groups;  // the same
  Table squares;    // by block and group
  Series weights;   // of the groups

  [[nodiscard]] Series square_of_blocks() const {
    return (squares.rowwise() * weights.transpose()).rowwise().sum();
  }
};

Steadiness::Steadiness(Share share, int axes) : share_(share), axes_(axes) {
  const std::ptrdiff_t count = std::clamp<std::ptrdiff_t>(share.total, 1, max_groups);
  for (std::ptrdiff_t k = 0; k <= count; ++k) edges_.push_back(share.total * k / count);
}

void Steadiness::add(const double* frame) {
  const std::ptrdiff_t size = block_size();
  if (frames_ == max_blocks * block_frames_) {
    for (std::ptrdiff_t k = 0; k < max_blocks / 2 * size; ++k) {
      const std::ptrdiff_t from = (2 * k) - (k % size);
      sums_[k] = sums_[from] + sums_[from + size];
    }
    sums_.resize(max_blocks / 2 * size);
    block_frames_ *= 2;
  }
  if (frames_++ % block_frames_ == 0) sums_.resize(sums_.size() + size);
  double* cell = &sums_[sums_.size() - size];
  for (std::ptrdiff_t group = 0; group < groups(); ++group) {
    const std::ptrdiff_t first = std::max<std::ptrdiff_t>(edges_[group] - share_.first, 0);
    const std::ptrdiff_t end = std::min(edges_[group + 1] - share_.first, share_.count);
    for (std::ptrdiff_t axis = 0; axis < axes_; ++axis, cell += 2) {
      double sum = 0;
      double square = 0;
      for (std::ptrdiff_t k = (first * axes_) + axis; k < end * axes_; k += axes_) {
        sum += frame[k];
        square += frame[k] * frame[k];
      }
      cell[0] += sum;
      cell[1] += square;
    }
  }
}

void Steadiness::combine(const GlobalSum& global_sum) {
  global_sum(sums_.data(), static_cast<int>(sums_.size()));
}

Steadiness::Means Steadiness::means(const std::vector<int>& axes) const {
  const auto lacking = [this](int axis) { return axis < 0 || axis >= axes_; };
  if (axes.empty() || std::any_of(axes.begin(), axes.end(), lacking)) {
    throw InputError("the sums have no such axis");
  }
  const Index blocks = frames_ / block_frames_;
  const auto count = static_cast<Index>(axes.size());
  Means found{Table::Zero(blocks, count), Table::Zero(groups(), count),
              Table::Zero(blocks, groups()), Series(groups())};
  for (Index group = 0; group < groups(); ++group) {
    const auto size = static_cast<double>(edges_[group + 1] - edges_[group]);
    const double values = size * static_cast<double>(block_frames_);
    found.weights(group) = size / static_cast<double>(share_.total);
    for (Index block = 0; block < blocks; ++block) {
      for (Index k = 0; k < count; ++k) {
        const double* const cell = &sums_[(block * block_size()) + (2 * (group * axes_ + axes[k]))];
        found.of_blocks(block, k) += found.weights(group) * cell[0] / values;
        found.of_groups(group, k) += cell[0] / values / static_cast<double>(blocks);
        found.squares(block, group) += cell[1] / values / static_cast<double>(count);
      }
    }
  }
  return found;
}

std::optional<double> Steadiness::drift(const std::vector<int>& axes, double longest_lag) const {
  if (frames_ < min_frames) return std::nullopt;
  const Means found = means(axes);
  const Series mean = found.of_blocks.colwise().mean().transpose();
  const Table coarse = merged(found.of_blocks, 16);
  const auto stretches = static_cast<double>(coarse.rows());
  // The correlation of a short series comes out too low by about (1 + 3 r) / n.
  const double raw = follows(coarse);
  const double related = std::clamp(raw + ((1 + 3 * raw) / stretches), 0.0, 0.95);
  const Series in_time = variances(coarse) / stretches * (1 + related) / (1 - related);
  const bool resolved = follows(merged(found.of_blocks, 64)) < unrelated;
  if (groups() == 1 && !resolved) return std::nullopt;
  Series noise = in_time;
  if (groups() > 1) {
    const Table scatter = (found.of_groups.rowwise() - mean.transpose()).square();
    noise = (scatter.colwise() * found.weights).colwise().sum().transpose() /
            static_cast<double>(groups() - 1);
  }
  bool drifts = false;
  for (Index axis = 0; axis < mean.size(); ++axis) {
    drifts =
        drifts ||
        (exceeds(mean, in_time, axis, coarse.rows(), rare) &&
         (groups() == 1 || exceeds(mean, noise, axis, groups(), resolved ? unlikely : 10 * rare)));
  }
  const double diffusion = noise.mean() * static_cast<double>(share_.total * frames_) / 2;
  const double speed = std::sqrt(mean.square().sum() / found.square_of_blocks().mean());
  if (drifts && mean.square().mean() * longest_lag > matters * diffusion && speed > rounding) {
    return speed;
  }
  return std::nullopt;
}

double Steadiness::mean(int axis, std::ptrdiff_t first_frame) const {
  const Table blocks = means({axis}).of_blocks;
  return blocks.bottomRows(blocks.rows() - (first_frame / block_frames_)).mean();
}

std::optional<UnsteadyStart> Steadiness::start(const std::vector<int>& axes) const {
  if (frames_ < min_frames) return std::nullopt;
  const Means found = means(axes);
  const Series series = found.square_of_blocks();
  const Index half = series.size() / 2;
  const Series late_series = series.tail(series.size() - half);
  const Table late_squares = found.squares.bottomRows(late_series.size());
  const double level = late_series.mean();
  if (level == 0) {
    return UnsteadyStart{half * block_frames_, std::numeric_limits<double>::infinity()};
  }
  // A frame of Gaussian velocities has this many degrees of freedom, and a longer stretch gains
  // more only after the memory of the squares.
  const Series levels = late_squares.colwise().mean().transpose() / level;
  const double freedom = static_cast<double>(static_cast<Index>(axes.size()) * share_.total) /
                         (found.weights * levels.square()).sum();
  const double fine = std::max(0.0, follows(late_squares));
  const double coarse = follows(merged(late_squares, 16));
  double memory = 2 * (1 + fine) / (1 - fine);
  if (coarse > unrelated) {  // a slow part, which neighbouring blocks hardly show
    memory = std::max(memory, 2 * (1 + coarse) / (1 - coarse) * static_cast<double>(half) / 16);
  }
  const auto freedom_of = [&](Index blocks) {
    return freedom * std::max(1.0, static_cast<double>(blocks) / memory);
  };
  constexpr int lengths = 12;
  for (int k = 0; k < lengths; ++k) {
    const auto count = static_cast<Index>(std::pow(static_cast<double>(half), k / (lengths - 1.0)));
    const double ratio = series.head(count).mean() / level;
    const double chance = chance_above(ratio, freedom_of(count), freedom_of(half));
    const Table stretches = merged(late_series, std::max<Index>(8, half / count));
    // From neighbours, since a run that still warms up would pass its trend for noise.
    const Index pairs = stretches.rows() - 1;
    const double scatter =
        std::sqrt((stretches.topRows(pairs) - stretches.bottomRows(pairs)).square().mean() / 2);
    // A few particles that hop do not make a hot start.
    const double typical =
        median((found.squares.topRows(count).colwise().mean().transpose() / level) - levels);
    if (std::min(chance, 1 - chance) < rare / 10 &&
        std::abs(ratio - 1) > stands_out * scatter / level && typical / (ratio - 1) > 0.25 &&
        std::abs(ratio - 1) * static_cast<double>(count) >
            matters * static_cast<double>(series.size())) {
      const Index skip = std::max(count, settled((series / level) - 1, half));
      return UnsteadyStart{skip * block_frames_, series.head(skip).mean() / level};
    }
  }
  return std::nullopt;
}

}  // namespace gleaux
