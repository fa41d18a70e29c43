// What fix gle/vacf may hold. gleaux match plans its runs by the same figures.
#pragma once

#include <cstddef>

namespace gleaux {

/// Masses whose ratio is below this give curves that differ by less, and pass for one species.
constexpr double same_mass = 1.01;

constexpr std::ptrdiff_t max_recorded_lags = 100'000;

/// The most particles whose frames fit into 512 MiB, over all ranks together.
constexpr std::ptrdiff_t max_recorded_particles(std::ptrdiff_t lags) {
  constexpr std::ptrdiff_t budget = std::ptrdiff_t{512} << 20U;
  constexpr std::ptrdiff_t bytes_per_lag = sizeof(double) * 3 * 2;
  return budget / (bytes_per_lag * lags);
}

}  // namespace gleaux
