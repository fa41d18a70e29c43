#include "kernel/auxiliary_state.h"

#include <algorithm>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gleaux {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20U;

// Every step walks through all of the state, which in small pages outgrows the TLB.
void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes >= huge_page) madvise(start, bytes - (bytes % huge_page), MADV_HUGEPAGE);  // a hint
#endif
}

}  // namespace

void TiledRows::grow(std::ptrdiff_t kept, std::ptrdiff_t tiles) {
  const std::ptrdiff_t tile_size = rows_ * tile_atoms;
  const std::size_t bytes = tiles * tile_size * sizeof(double);
  const std::align_val_t alignment{bytes >= huge_page ? huge_page : cache_line};
  std::unique_ptr<double, Release> grown(static_cast<double*>(::operator new(bytes, alignment)),
                                         Release{alignment});
  prefer_huge_pages(grown.get(), bytes);
  double* const fresh = std::copy_n(values_.get(), kept * tile_size, grown.get());
  std::fill_n(fresh, (tiles - kept) * tile_size, 0.0);
  values_ = std::move(grown);
}

std::size_t AuxiliaryState::bytes() const {
  return live_.size() * ((rows() * tile_atoms * sizeof(double)) + 1);
}

void AuxiliaryState::reserve(std::ptrdiff_t slots) {
  const auto old_tiles = static_cast<std::ptrdiff_t>(live_.size());
  const std::ptrdiff_t needed = (slots + tile_atoms - 1) / tile_atoms;
  if (needed <= old_tiles) return;
  // Hosts grow in small steps; an eighth more each time keeps the copying linear.
  const std::ptrdiff_t tiles = std::max(needed, old_tiles + (old_tiles / 8));
  memory_.grow(old_tiles, tiles);
  impulses_.grow(old_tiles, tiles);
  live_.resize(tiles);
}

void AuxiliaryState::set(std::ptrdiff_t slot, const double* values) {
  for (std::ptrdiff_t row = 0; row < rows(); ++row) at(slot, row) = values[row];
  live_[slot / tile_atoms] |= bit(slot);
}

void AuxiliaryState::get(std::ptrdiff_t slot, double* values) {
  for (std::ptrdiff_t row = 0; row < rows(); ++row) values[row] = at(slot, row);
}

void AuxiliaryState::copy(std::ptrdiff_t from, std::ptrdiff_t to) {
  if (!is_live(from)) {
    clear(to);
    return;
  }
  for (std::ptrdiff_t row = 0; row < rows(); ++row) at(to, row) = at(from, row);
  live_[to / tile_atoms] |= bit(to);
}

void AuxiliaryState::clear(std::ptrdiff_t slot) {
  if (!is_live(slot)) return;
  for (std::ptrdiff_t row = 0; row < rows(); ++row) at(slot, row) = 0;
  live_[slot / tile_atoms] ^= bit(slot);
}

}  // namespace gleaux
