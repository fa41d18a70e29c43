// Whether a run drifts, or starts out of equilibrium, judged against its own noise.
//
// Noise is measured in two ways: between blocks of time, which misses motion slower than the run,
// and between groups of particles, which misses collective motion. A finding must stand both.
#pragma once

#include <optional>
#include <vector>

#include "analysis/origin_sums.h"
#include "model/global_sum.h"

namespace gleaux {

/// The first frames of a run, and their mean square over that of its second half.
struct UnsteadyStart {
  std::ptrdiff_t frames = 0;
  double ratio = 0;
};

/// Keeps block sums of velocities, or of the steps between frames, and of their squares.
class Steadiness {
 public:
  Steadiness(Share share, int axes);

  /// Takes the next frame, as [particle][axis].
  void add(const double* frame);

  /// Adds the sums of other processes, which hold other particles.
  void combine(const GlobalSum& global_sum);

  /// The numbers in a frame.
  [[nodiscard]] std::ptrdiff_t width() const { return share_.count * axes_; }

  /// The speed of a common drift over the rms per component, if it matters up to a lag, in frames.
  [[nodiscard]] std::optional<double> drift(const std::vector<int>& axes, double longest_lag) const;

  /// The mean along an axis, over all particles and the frames from about `first_frame` on.
  [[nodiscard]] double mean(int axis, std::ptrdiff_t first_frame) const;

  /// The start of the run, if its mean square is not that of the second half.
  [[nodiscard]] std::optional<UnsteadyStart> start(const std::vector<int>& axes) const;

 private:
  struct Means;

  [[nodiscard]] std::ptrdiff_t groups() const {
    return static_cast<std::ptrdiff_t>(edges_.size()) - 1;
  }
  [[nodiscard]] std::ptrdiff_t block_size() const { return groups() * axes_ * 2; }
  [[nodiscard]] Means means(const std::vector<int>& axes) const;

  Share share_;
  int axes_;
  std::vector<std::ptrdiff_t> edges_;  // the first particle of each group, then their number
  Vector sums_;                        // as [block][group][axis][power]
  std::ptrdiff_t frames_ = 0;
  std::ptrdiff_t block_frames_ = 1;
};

}  // namespace gleaux
