// Sums of exponentials at a fixed set of lags.
#pragma once

#include "fitting/cascade.h"

namespace gleaux {

/// Few gaps between lags differ, so an exponential costs one product a lag.
class Lags {
 public:
  /// The lags must rise, from 0 or later.
  explicit Lags(Vector t);

  [[nodiscard]] std::size_t size() const { return t_.size(); }

  /// The real part of exp(rate t) for each rate in turn, and then each imaginary part.
  [[nodiscard]] Vector waves(const std::vector<Complex>& rates) const;

  [[nodiscard]] Vector vacf(const Cascade& model) const;

  /// The VACF's derivatives by each parameter in turn.
  [[nodiscard]] Vector jacobian(const Cascade& model) const;

 private:
  void wave(Complex rate, double* real, double* imaginary) const;

  Vector t_;
  Vector gaps_;
  std::vector<std::size_t> gap_before_;  // for each lag, its place in gaps_
};

}  // namespace gleaux
