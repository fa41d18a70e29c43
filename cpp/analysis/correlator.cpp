#include "analysis/correlator.h"

#include <algorithm>
#include <complex>
#include <unsupported/Eigen/FFT>

namespace gleaux {
namespace {

using Spectrum = std::vector<std::complex<double>>;

// Series are gathered from the frames a cache line at a time.
constexpr std::ptrdiff_t tile_series = 8;

// The next length that the real transform takes at full speed: 4 times powers of 2, 3 and 5.
std::ptrdiff_t fast_length(std::ptrdiff_t least) {
  for (std::ptrdiff_t quarter = (least + 3) / 4;; ++quarter) {
    std::ptrdiff_t rest = quarter;
    for (const int factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return 4 * quarter;
  }
}

// Correlates the first `origins` values of a series with all of it.
class CrossSpectrum {
 public:
  CrossSpectrum(std::ptrdiff_t origins, std::ptrdiff_t max_lag)
      : origins_(origins),
        length_(fast_length(origins + max_lag)),
        values_(length_),
        early_((length_ / 2) + 1),
        whole_(early_) {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  }

  [[nodiscard]] std::ptrdiff_t length() const { return length_; }

  /// `series` has `length()` values, padded with zeros.
  void add(const double* series, bool has_later_values, Spectrum& total) {
    total.resize(whole_.size());
    fft_.fwd(whole_.data(), series, length_);
    if (has_later_values) {
      std::copy_n(series, origins_, values_.begin());
      fft_.fwd(early_.data(), values_.data(), length_);
    }
    const Spectrum& early = has_later_values ? early_ : whole_;
    for (std::size_t k = 0; k < total.size(); ++k) total[k] += std::conj(early[k]) * whole_[k];
  }

  Vector to_lags(const Spectrum& total) {
    Vector sums(length_);
    if (!total.empty()) fft_.inv(sums.data(), total.data(), length_);
    return sums;
  }

 private:
  Eigen::FFT<double> fft_;
  std::ptrdiff_t origins_;
  std::ptrdiff_t length_;
  Vector values_;
  Spectrum early_;
  Spectrum whole_;
};

}  // namespace

Correlator::Correlator(std::ptrdiff_t max_lag, Share share, int axes)
    : share_(share), axes_(axes), done_(max_lag + 1, share.total, axes) {
  buffer_.reserve(2 * max_lag * width());
}

std::size_t Correlator::bytes() const {
  return (buffer_.capacity() * sizeof(double)) + done_.bytes();
}

void Correlator::add(const double* frame) {
  buffer_.insert(buffer_.end(), frame, frame + width());
  ++frames_;
  const std::ptrdiff_t max_lag = done_.lags() - 1;
  if (++held_ < 2 * max_lag) return;
  add_pass(done_, 0);
  buffer_.erase(buffer_.begin(), buffer_.begin() + (max_lag * width()));
  held_ = max_lag;
}

LagSums Correlator::sums() const {
  LagSums sums = held_ < frames_ ? done_ : LagSums((frames_ / 2) + 1, share_.total, axes_);
  if (sums.lags() < 2) return sums;
  for (std::ptrdiff_t first = 0; first < held_; first += sums.lags() - 1) add_pass(sums, first);
  return sums;
}

// A pass takes as many origins as the largest lag, with all frames that they reach.
void Correlator::add_pass(LagSums& sums, std::ptrdiff_t first_origin) const {
  const std::ptrdiff_t lags = sums.lags();
  const std::ptrdiff_t origins = std::min(lags - 1, held_ - first_origin);
  const std::ptrdiff_t frames = std::min(origins + lags - 1, held_ - first_origin);
  CrossSpectrum cross(origins, lags - 1);
  std::vector<Spectrum> spectra(sums.groups() * axes_);
  Vector tile(tile_series * cross.length());
  std::ptrdiff_t group = 0;
  for (std::ptrdiff_t first = 0; first < width(); first += tile_series) {
    const std::ptrdiff_t count = std::min(tile_series, width() - first);
    for (std::ptrdiff_t frame = 0; frame < frames; ++frame) {
      const double* const values = &buffer_[((first_origin + frame) * width()) + first];
      for (std::ptrdiff_t k = 0; k < count; ++k) tile[(k * cross.length()) + frame] = values[k];
    }
    for (std::ptrdiff_t k = 0; k < count; ++k) {
      while (share_.first + ((first + k) / axes_) >= sums.edges()[group + 1]) ++group;
      cross.add(&tile[k * cross.length()], frames > origins,
                spectra[(group * axes_) + ((first + k) % axes_)]);
    }
  }
  Vector by_lag;
  for (const Spectrum& spectrum : spectra) {
    const Vector values = cross.to_lags(spectrum);
    by_lag.insert(by_lag.end(), values.begin(), values.begin() + lags);
  }
  Vector counts(lags);
  for (std::ptrdiff_t lag = 0; lag < lags; ++lag) {
    counts[lag] = static_cast<double>(std::clamp<std::ptrdiff_t>(frames - lag, 0, origins));
  }
  sums.add(std::move(by_lag), std::move(counts));
}

}  // namespace gleaux
