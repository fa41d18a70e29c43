// How far a long bath step moves the VACF of a free particle, computed exactly. The bath acts at
// every Kth timestep, with K times the timestep; K is called `every`.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "model/euler_limits.h"
#include "model/step_operator.h"
#include "model/two_digit_limit.h"

namespace gleaux {

/// The error of the VACF, in units of the model's C(0), above which users are warned.
constexpr double tolerated_vacf_error = 0.01;

namespace vacf_detail {

inline Vector first_row(const Matrix& matrix) {
  return {matrix.values().begin(), matrix.values().begin() + matrix.size()};
}

inline double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double fastest_rate(const Model& model) {
  double rate = 0;
  for (const auto& value : model.lyapunov().eigenvalues()) rate = std::max(rate, std::abs(value));
  return rate;
}

inline double slowest_decay(const Model& model) {
  double rate = std::numeric_limits<double>::infinity();
  for (const auto& value : model.lyapunov().eigenvalues()) rate = std::min(rate, -value.real());
  return rate;
}

/// exp(time T), as a power of a midpoint step so short that each rate is right to 1e-9.
inline Matrix propagator(const Model& model, double time) {
  constexpr double rate_times_step = 1e-4;
  const double rate = fastest_rate(model);
  int squarings = 0;
  while (std::ldexp(time, -squarings) * rate > rate_times_step) ++squarings;
  Matrix power = step_matrices(model, Scheme::midpoint, std::ldexp(time, -squarings)).step;
  for (int done = 0; done < squarings; ++done) power = product(power, power);
  return power;
}

/// A lag between two bath steps.
struct Between {
  double fraction;  ///< of the way to the next
  Vector exact;     ///< the first row of the propagator up to there
};

inline std::vector<Between> lags_between(const Model& model, double timestep, int every) {
  // The error is nearly a parabola there, whose top this many points find to 1% of its height.
  constexpr int points = 16;
  const int stride = 1 + ((every - 1) / points);
  const Matrix step = propagator(model, stride * timestep);
  Matrix power = identity_plus(0, step);
  std::vector<Between> lags;
  for (int point = 0; point <= (every - 1) / stride; ++point) {
    lags.push_back({static_cast<double>(point * stride) / every, first_row(power)});
    power = product(power, step);
  }
  return lags;
}

}  // namespace vacf_detail

/// The largest error of the stationary VACF, averaged over all time origins, at lags of whole
/// timesteps. Infinite where the scheme is unstable. Throws InputError for a step not above 0.
inline double vacf_error(const Model& model, Scheme scheme, double timestep, int every = 1) {
  using namespace vacf_detail;  // NOLINT(google-build-using-namespace)
  // The error of a mode peaks near its decay time. Lags thin out by doubling on the way there.
  constexpr double decay_times = 5;
  constexpr int lags_per_doubling = 64;
  const double bath_step = every * timestep;
  if (!(timestep > 0) || every < 1) throw InputError("the timestep and every must be positive");
  const bool euler = scheme == Scheme::euler;
  if (!std::isfinite(bath_step) || (euler && bath_step >= euler_stability_limit(model))) {
    return std::numeric_limits<double>::infinity();
  }
  const std::vector<Between> between = lags_between(model, timestep, every);
  Matrix stepped_stride = step_matrices(model, scheme, bath_step).step;
  Matrix exact_stride = propagator(model, bath_step);
  const Vector next = first_row(stepped_stride);
  // The covariance of (V, Z) with V a lag earlier.
  Vector exact = first_row(model.covariance());
  Vector stepped = euler ? first_row(model.lyapunov().covariance(bath_step)) : exact;
  const double last_lag = decay_times / slowest_decay(model);
  double error = 0;
  for (int doublings = 0;; ++doublings) {
    for (int lag = 0; lag < lags_per_doubling; ++lag) {
      // The velocity is constant between bath steps, so its VACF is a straight line there.
      const double rise = dot(next, stepped) - stepped[0];
      for (const Between& point : between) {
        const double value = stepped[0] + (point.fraction * rise);
        error = std::max(error, std::abs(value - dot(point.exact, exact)));
      }
      stepped = product(stepped_stride, stepped);
      exact = product(exact_stride, exact);
    }
    if (std::ldexp(lags_per_doubling * bath_step, doublings) >= last_lag) return error;
    stepped_stride = product(stepped_stride, stepped_stride);
    exact_stride = product(exact_stride, exact_stride);
  }
}

/// The largest `every` whose error is within the tolerance; 0 if not even 1 is.
inline int largest_every(const Model& model, Scheme scheme, double timestep,
                         double tolerance = tolerated_vacf_error) {
  constexpr int beyond_any_use = 1 << 30;  // and still an int
  const auto suits = [&](int every) {
    return vacf_error(model, scheme, timestep, every) <= tolerance;
  };
  int safe = 0;
  int unsafe = 1;
  for (; unsafe < beyond_any_use && suits(unsafe); unsafe *= 2) safe = unsafe;
  while (unsafe - safe > 1) {
    const int middle = safe + ((unsafe - safe) / 2);
    (suits(middle) ? safe : unsafe) = middle;
  }
  return safe;
}

/// The largest timestep of two significant digits whose error is within the tolerance.
inline double largest_timestep(const Model& model, Scheme scheme, int every = 1) {
  const auto suits = [&](double timestep) {
    return vacf_error(model, scheme, timestep, every) <= tolerated_vacf_error;
  };
  double unsafe = 1 / vacf_detail::fastest_rate(model) / every;
  while (suits(unsafe)) unsafe *= 2;
  return two_digit_limit(unsafe, suits);
}

}  // namespace gleaux
