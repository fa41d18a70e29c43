#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "kernel/kernel.h"

namespace gleaux {

/// The auxiliary variables of each atom slot, in units of sqrt(mass) times velocity, as
/// [tile][row][atom].
/// A slot is live once its values are drawn; the values of any other slot are zero.
class AuxiliaryState {
 public:
  /// `places` has the row of each variable, in the order in which the host sees them.
  explicit AuxiliaryState(std::vector<std::ptrdiff_t> places)
      : rows_(static_cast<std::ptrdiff_t>(places.size())), places_(std::move(places)) {}

  [[nodiscard]] std::ptrdiff_t rows() const { return rows_; }
  [[nodiscard]] std::size_t bytes() const;

  /// Makes room for `slots` atoms and keeps the present ones.
  void reserve(std::ptrdiff_t slots);

  [[nodiscard]] bool is_live(std::ptrdiff_t slot) const {
    return (live_[slot / tile_atoms] & bit(slot)) != 0;
  }
  double& at(std::ptrdiff_t slot, std::ptrdiff_t row) {
    return tile(slot / tile_atoms)[(places_[row] * tile_atoms) + (slot % tile_atoms)];
  }

  /// Sets a slot from `rows()` values, which makes it live.
  void set(std::ptrdiff_t slot, const double* values);
  void get(std::ptrdiff_t slot, double* values);
  void copy(std::ptrdiff_t from, std::ptrdiff_t to);
  void clear(std::ptrdiff_t slot);

  double* tile(std::ptrdiff_t index) { return values_.get() + (index * rows_ * tile_atoms); }
  [[nodiscard]] const std::uint8_t* live_bits(std::ptrdiff_t tile) const {
    return live_.data() + tile;
  }

 private:
  static std::uint8_t bit(std::ptrdiff_t slot) { return 1U << (slot % tile_atoms); }

  struct Release {
    void operator()(double* values) const;
  };

  std::ptrdiff_t rows_;
  std::vector<std::ptrdiff_t> places_;
  std::unique_ptr<double, Release> values_;
  std::vector<std::uint8_t> live_;
};

}  // namespace gleaux
