#pragma once

#include <cmath>

namespace gleaux {

/// The largest number of two significant digits below `unsafe` that `suits`, by bisection.
/// All smaller ones must suit too.
template <class Test>
double two_digit_limit(double unsafe, Test suits) {
  double safe = unsafe / 2;
  while (safe > 0 && !suits(safe)) {
    unsafe = safe;
    safe /= 2;
  }
  for (int halving = 0; halving < 10; ++halving) {
    const double middle = (safe + unsafe) / 2;
    (suits(middle) ? safe : unsafe) = middle;
  }
  const double shift = std::pow(10.0, 1 - std::floor(std::log10(safe)));
  return std::floor(safe * shift) / shift;
}

}  // namespace gleaux
