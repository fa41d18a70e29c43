#pragma once

#include <cstdint>
#include <memory>
#include <new>
#include <vector>

#include "kernel/kernel.h"

namespace gleaux {

/// Some rows of values for each atom slot, as [tile][row][atom].
class TiledRows {
 public:
  explicit TiledRows(std::ptrdiff_t rows) : rows_(rows) {}

  [[nodiscard]] std::ptrdiff_t rows() const { return rows_; }

  /// Keeps the first `kept` tiles, and adds zeros up to `tiles`.
  void grow(std::ptrdiff_t kept, std::ptrdiff_t tiles);

  double* tile(std::ptrdiff_t index) { return values_.get() + (index * rows_ * tile_atoms); }
  double& at(std::ptrdiff_t slot, std::ptrdiff_t row) {
    return tile(slot / tile_atoms)[(row * tile_atoms) + (slot % tile_atoms)];
  }

 private:
  struct Release {
    std::align_val_t alignment;
    void operator()(double* values) const { ::operator delete(values, alignment); }
  };

  std::ptrdiff_t rows_;
  std::unique_ptr<double, Release> values_;
};

/// The auxiliary variables of each atom slot, and perhaps the bath's latest impulse as three more
/// rows, in units of sqrt(mass) times velocity.
/// A slot is live once its values are drawn; the values of any other slot are zero.
class AuxiliaryState {
 public:
  /// `places` has the row of each auxiliary variable, in the order in which the host sees them.
  explicit AuxiliaryState(std::vector<std::ptrdiff_t> places, bool with_impulses = false)
      : memory_(static_cast<std::ptrdiff_t>(places.size())),
        impulses_(with_impulses ? impulse_rows : 0),
        places_(std::move(places)) {}

  [[nodiscard]] std::ptrdiff_t rows() const { return memory_.rows() + impulses_.rows(); }
  [[nodiscard]] std::ptrdiff_t slots() const {
    return static_cast<std::ptrdiff_t>(live_.size()) * tile_atoms;
  }
  [[nodiscard]] std::size_t bytes() const;

  /// Makes room for `slots` atoms and keeps the present ones.
  void reserve(std::ptrdiff_t slots);

  [[nodiscard]] bool is_live(std::ptrdiff_t slot) const {
    return (live_[slot / tile_atoms] & bit(slot)) != 0;
  }
  double& at(std::ptrdiff_t slot, std::ptrdiff_t row) {
    return row < memory_.rows() ? memory_.at(slot, places_[row])
                                : impulses_.at(slot, row - memory_.rows());
  }

  /// The row within a tile of the memory that holds an auxiliary variable.
  [[nodiscard]] std::ptrdiff_t place(std::ptrdiff_t variable) const { return places_[variable]; }
  [[nodiscard]] std::ptrdiff_t memory_rows() const { return memory_.rows(); }

  /// For whoever has written a slot's values in place.
  void set_live(std::ptrdiff_t slot, bool live) {
    live_[slot / tile_atoms] = (live_[slot / tile_atoms] & ~bit(slot)) | (live ? bit(slot) : 0);
  }
  /// Sets a slot from `rows()` values, which makes it live.
  void set(std::ptrdiff_t slot, const double* values);
  void get(std::ptrdiff_t slot, double* values);
  void copy(std::ptrdiff_t from, std::ptrdiff_t to);
  void clear(std::ptrdiff_t slot);

  StateTiles tiles_from(std::ptrdiff_t tile) { return {memory_.tile(tile), impulses_.tile(tile)}; }
  [[nodiscard]] const std::uint8_t* live_bits(std::ptrdiff_t tile) const {
    return live_.data() + tile;
  }

 private:
  static std::uint8_t bit(std::ptrdiff_t slot) { return 1U << (slot % tile_atoms); }

  TiledRows memory_;
  TiledRows impulses_;
  std::vector<std::ptrdiff_t> places_;
  std::vector<std::uint8_t> live_;
};

}  // namespace gleaux
