#include "analysis/origin_sums.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

namespace gleaux {
namespace {

using Work = std::vector<ComplexLanes>;
using Spectra = std::vector<std::complex<double>>;  // as [cell][frequency], up to half the length

// Frames lie far apart in memory, and reaching one costs more than reading a few cache lines of it.
// So series are taken in strips, and each frame is asked for some frames ahead.
constexpr std::ptrdiff_t strip_series = 8 * fft_lanes;
constexpr std::ptrdiff_t line_series = 8;
constexpr std::size_t frames_ahead = 8;

// Copies `count` series, less their value in the frame `zero`, as [series / lanes][frame][lane].
GLEAUX_ALSO_FOR_AVX void gather(const Window& window, std::ptrdiff_t first, std::ptrdiff_t count,
                                const double* zero, double* strip) {
  std::array<double, strip_series> offsets{};
  if (zero != nullptr) std::copy_n(zero + first, count, offsets.begin());
  const auto frames = static_cast<std::ptrdiff_t>(window.size());
  for (std::size_t frame = 0; frame < window.size(); ++frame, strip += fft_lanes) {
    const double* const later = window[std::min(frame + frames_ahead, window.size() - 1)] + first;
    for (std::ptrdiff_t k = 0; k < count; k += line_series) __builtin_prefetch(later + k);
    const double* const values = window[frame] + first;
    std::ptrdiff_t k = 0;
    for (; k + fft_lanes <= count; k += fft_lanes) {
      Lanes lanes;
      Lanes offset;
      std::memcpy(&lanes, values + k, sizeof(lanes));
      std::memcpy(&offset, &offsets[k], sizeof(offset));
      lanes -= offset;
      std::memcpy(strip + (k * frames), &lanes, sizeof(lanes));
    }
    for (std::ptrdiff_t lane = 0; k + lane < count; ++lane) {
      strip[(k * frames) + lane] = values[k + lane] - offsets[k + lane];
    }
  }
}

// One transform serves two real series: all frames as the real part, and the origins as the other.
GLEAUX_ALSO_FOR_AVX void fill(const double* series, std::size_t frames, std::size_t origins,
                              Work& work) {
  for (std::size_t frame = 0; frame < work.size(); ++frame) {
    Lanes values{};
    if (frame < frames) std::memcpy(&values, series + (frame * fft_lanes), sizeof(values));
    work[frame].re = values;
    work[frame].im = frame < origins ? values : Lanes{};
  }
}

// Adds 4 conj(origins) all, which follows from the transform at opposite frequencies.
GLEAUX_ALSO_FOR_AVX void add_cross_spectra(const Fft& fft, const Work& work, const int* cells,
                                           std::ptrdiff_t count, Spectra& spectra) {
  const std::ptrdiff_t frequencies = (fft.length() / 2) + 1;
  std::array<std::complex<double>*, fft_lanes> totals{};
  for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
    totals[lane] = &spectra[cells[lane] * frequencies];
  }
  for (std::ptrdiff_t k = 0; k < frequencies; ++k) {
    const ComplexLanes& a = work[fft.place(k)];
    const ComplexLanes& b = work[fft.place((fft.length() - k) & (fft.length() - 1))];
    const Lanes re = 2 * ((a.re * b.im) + (a.im * b.re));
    const Lanes im = ((a.re * a.re) + (a.im * a.im)) - ((b.re * b.re) + (b.im * b.im));
    for (std::ptrdiff_t lane = 0; lane < fft_lanes; ++lane) {
      if (lane < count) totals[lane][k] += std::complex(re[lane], im[lane]);
    }
  }
}

// The inverse transform is the forward one of the conjugate.
Vector to_lags(const Fft& fft, const Spectra& spectra, std::ptrdiff_t lags, Work& work) {
  const std::ptrdiff_t frequencies = (fft.length() / 2) + 1;
  const std::ptrdiff_t cells = static_cast<std::ptrdiff_t>(spectra.size()) / frequencies;
  const double scale = 0.25 / static_cast<double>(fft.length());
  Vector sums(cells * lags);
  for (std::ptrdiff_t first = 0; first < cells; first += fft_lanes) {
    const std::ptrdiff_t count = std::min(fft_lanes, cells - first);
    std::fill(work.begin(), work.end(), ComplexLanes{});
    for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
      for (std::ptrdiff_t k = 0; k < frequencies; ++k) {
        const std::complex<double> value = spectra[((first + lane) * frequencies) + k];
        ComplexLanes& opposite = work[(fft.length() - k) & (fft.length() - 1)];
        opposite.re[lane] = work[k].re[lane] = value.real();
        opposite.im[lane] = value.imag();
        work[k].im[lane] = -value.imag();
      }
    }
    fft.transform(work.data());
    for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
      for (std::ptrdiff_t lag = 0; lag < lags; ++lag) {
        sums[((first + lane) * lags) + lag] = scale * work[fft.place(lag)].re[lane];
      }
    }
  }
  return sums;
}

}  // namespace

OriginSums::OriginSums(std::ptrdiff_t max_lag, Share share, int axes)
    : max_lag_(max_lag), share_(share), axes_(axes), fft_(2 * max_lag) {}

Vector OriginSums::pairs(std::ptrdiff_t frames) const {
  Vector counts(max_lag_ + 1);
  for (std::ptrdiff_t lag = 0; lag <= max_lag_; ++lag) {
    counts[lag] = static_cast<double>(std::clamp<std::ptrdiff_t>(frames - lag, 0, max_lag_));
  }
  return counts;
}

OriginSums::Cells OriginSums::cells_of(const std::vector<std::ptrdiff_t>& edges) const {
  Cells cells{{}, static_cast<std::ptrdiff_t>(edges.size() - 1) * axes_};
  cells.of_series.reserve(share_.count * axes_);
  int group = 0;
  for (std::ptrdiff_t particle = 0; particle < share_.count; ++particle) {
    while (share_.first + particle >= edges[group + 1]) ++group;
    for (int axis = 0; axis < axes_; ++axis) cells.of_series.push_back((group * axes_) + axis);
  }
  return cells;
}

// Values count from the frame `zero`, if there is one.
Vector OriginSums::correlate(const Window& window, const Cells& cells, const double* zero) const {
  Work work(fft_.length());
  Spectra spectra(cells.count * ((fft_.length() / 2) + 1));
  const std::ptrdiff_t width = share_.count * axes_;
  const auto frames = static_cast<std::ptrdiff_t>(window.size());
  Vector strip(std::min(strip_series, width + fft_lanes - 1) * frames);
  for (std::ptrdiff_t first = 0; first < width; first += strip_series) {
    const std::ptrdiff_t count = std::min(strip_series, width - first);
    gather(window, first, count, zero, strip.data());
    for (std::ptrdiff_t k = 0; k < count; k += fft_lanes) {  // lanes beyond `count` are not used
      fill(&strip[k * frames], frames, max_lag_, work);
      fft_.transform(work.data());
      add_cross_spectra(fft_, work, &cells.of_series[first + k], std::min(fft_lanes, count - k),
                        spectra);
    }
  }
  return to_lags(fft_, spectra, max_lag_ + 1, work);
}

Vector OriginSums::products(const Window& window, const std::vector<std::ptrdiff_t>& edges) const {
  return correlate(window, cells_of(edges), nullptr);
}

// Positions count from the first frame, so that large coordinates cost no digits.
Vector OriginSums::squared_displacements(const Window& window,
                                         const std::vector<std::ptrdiff_t>& edges) const {
  const Cells cells = cells_of(edges);
  const auto frames = static_cast<std::ptrdiff_t>(window.size());
  Vector squares((frames + 1) * cells.count);  // of all earlier frames, as [frame][cell]
  for (std::ptrdiff_t frame = 0; frame < frames; ++frame) {
    double* const next = &squares[(frame + 1) * cells.count];
    for (std::size_t series = 0; series < cells.of_series.size(); ++series) {
      const double moved = window[frame][series] - window[0][series];
      next[cells.of_series[series]] += moved * moved;
    }
    std::transform(next, next + cells.count, next - cells.count, next, std::plus<>());
  }
  Vector sums = correlate(window, cells, window[0]);
  const Vector counts = pairs(frames);
  for (std::ptrdiff_t cell = 0; cell < cells.count; ++cell) {
    const auto before = [&](std::ptrdiff_t frame) { return squares[(frame * cells.count) + cell]; };
    for (std::ptrdiff_t lag = 0; lag <= max_lag_; ++lag) {
      const auto origins = static_cast<std::ptrdiff_t>(counts[lag]);
      double& sum = sums[(cell * (max_lag_ + 1)) + lag];
      sum = origins == 0 ? 0 : before(origins) + before(lag + origins) - before(lag) - (2 * sum);
    }
  }
  return sums;
}

}  // namespace gleaux
