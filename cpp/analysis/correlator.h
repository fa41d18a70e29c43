// The autocorrelation of a stream of frames, by FFT over all time origins.
#pragma once

#include <functional>

#include "analysis/lag_sums.h"
#include "analysis/origin_sums.h"

namespace gleaux {

/// Does the work of OriginSums::products() for a largest lag, as a GPU can.
using Products = std::function<Vector(const Window&, const std::vector<std::ptrdiff_t>& edges,
                                      std::ptrdiff_t max_lag)>;

/// Holds twice `max_lag` frames, however long the stream is.
class Correlator {
 public:
  /// Fewer frames give no curve.
  static constexpr std::ptrdiff_t min_frames = 4;

  /// Throws std::bad_alloc if there is no room for the frames.
  Correlator(std::ptrdiff_t max_lag, Share share, int axes, Products products = {});

  /// Takes the next frame, as [particle][axis].
  void add(const double* frame);

  /// The numbers in a frame.
  [[nodiscard]] std::ptrdiff_t width() const { return share_.count * axes_; }
  [[nodiscard]] std::ptrdiff_t frames() const { return frames_; }
  [[nodiscard]] std::size_t bytes() const;

  /// The sums over all frames so far, for lags up to half of them. The stream may go on.
  [[nodiscard]] LagSums sums() const;

 private:
  [[nodiscard]] std::ptrdiff_t ring_frames() const { return 2 * (done_.lags() - 1); }
  void add_pass(const OriginSums& origin_sums, std::ptrdiff_t first_origin, LagSums& sums) const;

  Share share_;
  int axes_;
  Products products_;
  OriginSums origin_sums_;
  LagSums done_;  // of the origins before `first_origin_`
  Vector ring_;
  std::ptrdiff_t first_origin_ = 0;
  std::ptrdiff_t frames_ = 0;
};

}  // namespace gleaux
