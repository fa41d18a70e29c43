// Sums over a block of time origins, by FFT: of products for a VACF, and of squares for an MSD.
#pragma once

#include "analysis/fft.h"
#include "model/linear_algebra.h"

namespace gleaux {

/// The particles that this process holds, out of all that are correlated.
struct Share {
  std::ptrdiff_t first = 0;
  std::ptrdiff_t count = 0;
  std::ptrdiff_t total = 0;
};

/// Frames in order of time, each as [particle][axis].
using Window = std::vector<const double*>;

/// The first `max_lag` frames of a window are the origins, and as many more may follow. Sums run
/// over the pairs of frames in the window and over a group's particles, as [group][axis][lag].
/// `edges` has the first particle of each group, and then the number of particles.
class OriginSums {
 public:
  OriginSums(std::ptrdiff_t max_lag, Share share, int axes);

  /// Sums x(origin) x(origin + lag).
  [[nodiscard]] Vector products(const Window& window,
                                const std::vector<std::ptrdiff_t>& edges) const;

  /// Sums (x(origin + lag) - x(origin))^2.
  [[nodiscard]] Vector squared_displacements(const Window& window,
                                             const std::vector<std::ptrdiff_t>& edges) const;

  /// The number of pairs at each lag, in a window of so many frames.
  [[nodiscard]] Vector pairs(std::ptrdiff_t frames) const;

  [[nodiscard]] std::ptrdiff_t max_lag() const { return max_lag_; }
  [[nodiscard]] std::ptrdiff_t particles() const { return share_.count; }
  [[nodiscard]] int axes() const { return axes_; }

 private:
  /// The group and axis that each value of a frame counts for.
  struct Cells {
    std::vector<int> of_series;
    std::ptrdiff_t count = 0;
  };

  [[nodiscard]] Cells cells_of(const std::vector<std::ptrdiff_t>& edges) const;
  [[nodiscard]] Vector correlate(const Window& window, const Cells& cells,
                                 const double* zero) const;

  std::ptrdiff_t max_lag_;
  Share share_;
  int axes_;
  Fft fft_;
};

}  // namespace gleaux
