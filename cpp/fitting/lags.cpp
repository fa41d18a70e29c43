#include "fitting/lags.h"

#include <algorithm>
#include <numeric>

#include "model/input_error.h"

namespace gleaux {
namespace {

// A mode has died after this many e-folds. Denormal numbers would be slow.
constexpr double lifetimes = 50;

// Adds Re(factor (real + i imaginary)).
void add_real_part(Complex factor, const Vector& real, const Vector& imaginary, double* sum) {
  for (std::size_t k = 0; k < real.size(); ++k) {
    sum[k] += (factor.real() * real[k]) - (factor.imag() * imaginary[k]);
  }
}

}  // namespace

Lags::Lags(Vector t) : t_(std::move(t)) {
  Vector steps(size());
  std::adjacent_difference(t_.begin(), t_.end(), steps.begin());
  if (!std::all_of(steps.begin(), steps.end(), [](double step) { return step >= 0; })) {
    throw InputError("the lags must rise from 0");
  }
  gaps_ = steps;
  std::sort(gaps_.begin(), gaps_.end());
  gaps_.erase(std::unique(gaps_.begin(), gaps_.end()), gaps_.end());
  for (const double step : steps) {
    gap_before_.push_back(std::lower_bound(gaps_.begin(), gaps_.end(), step) - gaps_.begin());
  }
}

void Lags::wave(Complex rate, double* real, double* imaginary) const {
  std::vector<Complex> factors;
  factors.reserve(gaps_.size());
  for (const double gap : gaps_) factors.push_back(std::exp(rate * gap));
  Complex value = 1;
  std::size_t k = 0;
  for (; k < size() && rate.real() * t_[k] > -lifetimes; ++k) {
    value *= factors[gap_before_[k]];
    real[k] = value.real();
    imaginary[k] = value.imag();
  }
  std::fill(real + k, real + size(), 0);
  std::fill(imaginary + k, imaginary + size(), 0);
}

Vector Lags::waves(const std::vector<Complex>& rates) const {
  Vector curves(2 * rates.size() * size());
  for (std::size_t k = 0; k < rates.size(); ++k) {
    wave(rates[k], curves.data() + (k * size()), curves.data() + ((rates.size() + k) * size()));
  }
  return curves;
}

Vector Lags::vacf(const Cascade& model) const {
  Vector sum(size());
  Vector real(size());
  Vector imaginary(size());
  for (const Mode& mode : model.modes()) {
    wave(mode.rate, real.data(), imaginary.data());
    add_real_part(mode.weight, real, imaginary, sum.data());
  }
  return sum;
}

Vector Lags::jacobian(const Cascade& model) const {
  Vector columns(size() * model.parameters().size());
  Vector real(size());
  Vector imaginary(size());
  for (std::size_t index = 0; index < model.modes().size(); ++index) {
    const Mode& mode = model.modes()[index];
    const ModeChange change = model.change(index);
    wave(mode.rate, real.data(), imaginary.data());
    for (std::size_t parameter = 0; parameter < change.weight.size(); ++parameter) {
      add_real_part(change.weight[parameter], real, imaginary,
                    columns.data() + (parameter * size()));
    }
    for (std::size_t k = 0; k < size(); ++k) {
      real[k] *= t_[k];
      imaginary[k] *= t_[k];
    }
    for (std::size_t parameter = 0; parameter < change.rate.size(); ++parameter) {
      if (change.rate[parameter] == 0.0) continue;
      add_real_part(mode.weight * change.rate[parameter], real, imaginary,
                    columns.data() + (parameter * size()));
    }
  }
  return columns;
}

}  // namespace gleaux
