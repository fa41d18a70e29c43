#pragma once

#include <algorithm>

namespace gleaux {

/// Tells at which steps a bath acts that makes `every` of them at once: the middle one of each
/// cycle, so that it is never more than half a cycle ahead of the atoms or behind them.
class BathClock {
 public:
  explicit BathClock(int every = 1) : every_(every) {}

  /// Goes on from another clock, whose cycle may have had another length.
  void resume(int lag, bool acted) {
    lag_ = std::clamp(lag, due() - every_, due() - 1);
    acted_ = acted;
  }

  /// Begins the next step, and returns whether the bath acts in it.
  bool tick() {
    acted_ = ++lag_ == due();
    if (acted_) lag_ -= every_;
    return acted_;
  }

  /// The steps that the atoms have made, less those that the bath has.
  [[nodiscard]] int lag() const { return lag_; }
  /// Whether the bath acted in the latest step.
  [[nodiscard]] bool acted() const { return acted_; }

 private:
  [[nodiscard]] int due() const { return every_ - (every_ / 2); }

  int every_;
  int lag_ = 0;
  bool acted_ = false;
};

}  // namespace gleaux
