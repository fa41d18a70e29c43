#include "model/model.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "model/hash.h"
#include "model/text.h"
#include "model/time_units.h"

namespace gleaux {
namespace {

// Loose enough for a model typed with six digits.
constexpr double covariance_tolerance = 1e-4;

bool all_finite(const Vector& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

LyapunovSolver factorise(const Matrix& drift, const Vector& noise) {
  if (drift.size() < 1 || drift.size() > max_model_size) {
    throw InputError(text("size ", drift.size(), " is outside the limits 1 to ", max_model_size));
  }
  if (noise.size() != static_cast<std::size_t>(drift.size())) {
    throw InputError(text("T has ", drift.size(), " rows but G has ", noise.size(), " numbers"));
  }
  if (!all_finite(drift.values()) || !all_finite(noise)) {
    throw InputError("T and G must hold finite numbers");
  }
  return {drift, noise};
}

void require_stable(const LyapunovSolver& lyapunov) {
  const auto eigenvalues = lyapunov.eigenvalues();
  double fastest = 0;
  for (const auto& value : eigenvalues) fastest = std::max(fastest, std::abs(value));
  for (const auto& value : eigenvalues) {
    // Damping below round-off cannot be told from none.
    if (value.real() < -1e-15 * fastest) continue;
    throw InputError(text("the model is unstable: T has an eigenvalue with real part ",
                          value.real(), ", and all must be clearly negative"));
  }
}

void require_fluctuation_dissipation(const Matrix& covariance) {
  const std::string fault = "T and G break the fluctuation-dissipation theorem: ";
  if (!all_finite(covariance.values())) throw InputError(fault + "the covariance overflows");
  if (std::abs(covariance(0, 0) - 1) > covariance_tolerance) {
    throw InputError(text(fault, "the variance of V differs from 1 by ", covariance(0, 0) - 1));
  }
  for (int k = 1; k < covariance.size(); ++k) {
    const double spread = std::sqrt(std::clamp(covariance(k, k), 1e-10, 1.0));
    if (std::abs(covariance(0, k)) > covariance_tolerance * spread) {
      throw InputError(text(fault, "V has covariance ", covariance(0, k),
                            " with auxiliary variable ", k, " instead of 0"));
    }
  }
}

void require_valid(const Provenance& provenance) {
  for (const auto& [keyword, value, choices] : word_entries) {
    const std::string& word = provenance.*value;
    if (word.empty() ||
        text("or ", choices, " or").find(text("or ", word, " or")) != std::string::npos)
      continue;
    throw InputError(text("the ", keyword, " must be ", choices, ", not ", quoted_word(word)));
  }
  for (const NumberEntry& entry : number_entries) {
    const double value = (provenance.*entry.value).value_or(1);
    if (!std::isfinite(value) || value < 0 || (value == 0 && !entry.may_be_zero)) {
      throw InputError(text("the ", entry.keyword, " must be positive, not ", value));
    }
  }
}

}  // namespace

Model::Model(Matrix drift, Vector noise, std::string time_unit, Provenance provenance)
    : drift_(std::move(drift)),
      noise_(std::move(noise)),
      time_unit_(std::move(time_unit)),
      provenance_(std::move(provenance)),
      lyapunov_(factorise(drift_, noise_)) {
  if (!time_unit_.empty()) time_unit_named(time_unit_);
  require_valid(provenance_);
  require_stable(lyapunov_);
  covariance_ = lyapunov_.covariance(0);
  require_fluctuation_dissipation(covariance_);
}

bool Model::is_tridiagonal() const {
  for (int row = 0; row < size(); ++row) {
    for (int column = 0; column < size(); ++column) {
      if (std::abs(row - column) > 1 && drift_(row, column) != 0) return false;
    }
  }
  return true;
}

Model Model::in_time_unit(const std::string& time_unit) const {
  const double target = time_unit_named(time_unit).seconds;
  if (time_unit_.empty() || time_unit_ == time_unit) return *this;
  const double source = time_unit_named(time_unit_).seconds;
  if (source == 0 || target == 0) {
    throw InputError(text("the model's time unit is ", time_unit_, " and the simulation's is ",
                          time_unit, ": lj cannot be converted to or from physical units"));
  }
  Matrix drift = drift_;
  Vector noise = noise_;
  for (int row = 0; row < size(); ++row) {
    for (int column = 0; column < size(); ++column) drift(row, column) *= target / source;
    noise[row] *= std::sqrt(target / source);
  }
  Provenance provenance = provenance_;
  for (const NumberEntry& entry : number_entries) {
    if (auto& value = provenance.*entry.value)
      *value *= std::pow(source / target, entry.time_power);
  }
  return {drift, noise, time_unit, provenance};
}

std::uint64_t Model::fingerprint() const {
  Hash hash;
  hash.add(time_unit_);
  for (const Vector* values : {&drift_.values(), &noise_}) {
    for (const double value : *values) {
      std::uint64_t bits = 0;
      if (value != 0) std::memcpy(&bits, &value, sizeof bits);  // -0 hashes as 0
      hash.add(bits);
    }
  }
  return hash.value();
}

}  // namespace gleaux
