#include "kernel/auxiliary_state.h"

#include <algorithm>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gleaux {
namespace {

constexpr std::align_val_t cache_line{64};

// Every step walks through all of the state, which in small pages outgrows the TLB.
void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes - (bytes % huge_page), MADV_HUGEPAGE);  // only a hint
  }
#endif
}

}  // namespace

void AuxiliaryState::Release::operator()(double* values) const {
  ::operator delete(values, cache_line);
}

std::size_t AuxiliaryState::bytes() const {
  return live_.size() * ((rows_ * tile_atoms * sizeof(double)) + 1);
}

void AuxiliaryState::reserve(std::ptrdiff_t slots) {
  const auto old_tiles = static_cast<std::ptrdiff_t>(live_.size());
  const std::ptrdiff_t needed = (slots + tile_atoms - 1) / tile_atoms;
  if (needed <= old_tiles) return;
  // Hosts grow in small steps; an eighth more each time keeps the copying linear.
  const std::ptrdiff_t tiles = std::max(needed, old_tiles + (old_tiles / 8));
  const std::ptrdiff_t kept = old_tiles * rows_ * tile_atoms;
  const std::ptrdiff_t total = tiles * rows_ * tile_atoms;
  std::unique_ptr<double, Release> grown(
      static_cast<double*>(::operator new(total * sizeof(double), cache_line)));
  prefer_huge_pages(grown.get(), total * sizeof(double));
  std::copy_n(values_.get(), kept, grown.get());
  std::fill_n(grown.get() + kept, total - kept, 0.0);
  live_.resize(tiles);
  values_ = std::move(grown);
}

void AuxiliaryState::set(std::ptrdiff_t slot, const double* values) {
  for (std::ptrdiff_t row = 0; row < rows_; ++row) at(slot, row) = values[row];
  live_[slot / tile_atoms] |= bit(slot);
}

void AuxiliaryState::get(std::ptrdiff_t slot, double* values) {
  for (std::ptrdiff_t row = 0; row < rows_; ++row) values[row] = at(slot, row);
}

void AuxiliaryState::copy(std::ptrdiff_t from, std::ptrdiff_t to) {
  if (!is_live(from)) {
    clear(to);
    return;
  }
  for (std::ptrdiff_t row = 0; row < rows_; ++row) at(to, row) = at(from, row);
  live_[to / tile_atoms] |= bit(to);
}

void AuxiliaryState::clear(std::ptrdiff_t slot) {
  if (!is_live(slot)) return;
  for (std::ptrdiff_t row = 0; row < rows_; ++row) at(slot, row) = 0;
  live_[slot / tile_atoms] ^= bit(slot);
}

}  // namespace gleaux
