#include "analysis/correlator.h"

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <utility>

namespace gleaux {
namespace {

// A pass visits every frame for each few series, and with small pages each visit misses the
// processor's table of them.
void ask_for_large_pages([[maybe_unused]] Vector& values) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t large_page = std::size_t{2} << 20U;
  void* start = values.data();
  std::size_t bytes = values.capacity() * sizeof(double);
  if (std::align(large_page, large_page, start, bytes) != nullptr) {
    madvise(start, bytes - (bytes % large_page), MADV_HUGEPAGE);
  }
#endif
}

}  // namespace

Correlator::Correlator(std::ptrdiff_t max_lag, Share share, int axes, Products products)
    : share_(share),
      axes_(axes),
      products_(std::move(products)),
      origin_sums_(max_lag, share, axes),
      done_(max_lag + 1, share.total, axes) {
  ring_.reserve(ring_frames() * width());
  ask_for_large_pages(ring_);
}

std::size_t Correlator::bytes() const {
  return (ring_.capacity() * sizeof(double)) + done_.bytes();
}

void Correlator::add(const double* frame) {
  if (frames_ < ring_frames()) {
    ring_.insert(ring_.end(), frame, frame + width());
  } else {
    std::copy_n(frame, width(), ring_.begin() + ((frames_ % ring_frames()) * width()));
  }
  if (++frames_ - first_origin_ < ring_frames()) return;
  add_pass(origin_sums_, first_origin_, done_);
  first_origin_ += done_.lags() - 1;
}

LagSums Correlator::sums() const {
  LagSums sums = first_origin_ > 0 ? done_ : LagSums((frames_ / 2) + 1, share_.total, axes_);
  const std::ptrdiff_t max_lag = sums.lags() - 1;
  if (max_lag < 1) return sums;
  const OriginSums origin_sums(max_lag, share_, axes_);
  for (std::ptrdiff_t first = first_origin_; first < frames_; first += max_lag) {
    add_pass(origin_sums, first, sums);
  }
  return sums;
}

// A pass takes as many origins as the largest lag, with all frames that they reach.
void Correlator::add_pass(const OriginSums& origin_sums, std::ptrdiff_t first_origin,
                          LagSums& sums) const {
  const std::ptrdiff_t frames = std::min(2 * (sums.lags() - 1), frames_ - first_origin);
  Window window(frames);
  for (std::ptrdiff_t k = 0; k < frames; ++k) {
    window[k] = ring_.data() + (((first_origin + k) % ring_frames()) * width());
  }
  sums.add(products_ ? products_(window, sums.edges(), origin_sums.max_lag())
                     : origin_sums.products(window, sums.edges()),
           origin_sums.pairs(frames));
}

}  // namespace gleaux
