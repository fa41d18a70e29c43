#pragma once

#include <cstdint>
#include <string>

#include "model/input_error.h"
#include "model/linear_algebra.h"
#include "model/provenance.h"

namespace gleaux {

/// The velocity and up to 64 auxiliary variables.
constexpr int max_model_size = 65;

/// dX = T X dt + G dW with X = (V, Z). Every instance is stable, and in its stationary state
/// V has variance 1 and is uncorrelated with Z (the fluctuation-dissipation theorem).
class Model {
 public:
  /// An empty time unit means the simulation's own. Throws InputError for an invalid model.
  Model(Matrix drift, Vector noise, std::string time_unit = "", Provenance provenance = {});

  [[nodiscard]] int size() const { return drift_.size(); }
  [[nodiscard]] const Matrix& drift() const { return drift_; }
  [[nodiscard]] const Vector& noise() const { return noise_; }
  [[nodiscard]] const std::string& time_unit() const { return time_unit_; }
  [[nodiscard]] const Provenance& provenance() const { return provenance_; }
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }
  [[nodiscard]] const LyapunovSolver& lyapunov() const { return lyapunov_; }
  [[nodiscard]] bool is_tridiagonal() const;

  /// The same dynamics with rates in another unit. Refuses to mix lj with physical units.
  [[nodiscard]] Model in_time_unit(const std::string& time_unit) const;

  /// A hash of T, G and the time unit. Restart files store it, so it must never change.
  [[nodiscard]] std::uint64_t fingerprint() const;

 private:
  Matrix drift_;
  Vector noise_;
  std::string time_unit_;
  Provenance provenance_;
  LyapunovSolver lyapunov_;
  Matrix covariance_;
};

}  // namespace gleaux
