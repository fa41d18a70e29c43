// Oscillator j, with damping d and squared frequency w, has the polynomial D(s) = s^2 + d s + w.
// It hands its input on multiplied by D(-s) / D(s), and gives V the share N(s) / D(s) of it, where
// N(s) = g (c_0 s - sqrt(w) c_1). So the transfer function from the noise to V is the nested sum
//
//     H = (N_1 + D_1(-s) (N_2 + D_2(-s) (...) ) / D_2) / D_1,
//
// the rates are the roots of each D, and a rate's weight is the residue of H(s) H(-s) there.
#include "fitting/cascade.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/input_error.h"

namespace gleaux {
namespace {

constexpr int no_pole = -1;
// Beyond this a share is 0 or 1 to the last digit.
constexpr double max_logit = 40;
// A critically damped oscillator has no modes, so one is kept this far from it.
constexpr double off_critical = 1e-8;

template <typename T>
T dot(const Vector& left, const T* right) {
  return std::inner_product(left.begin(), left.end(), right, T{});
}

}  // namespace

struct Cascade::Transfer {
  Complex value;
  Complex by_s;
  std::vector<Complex> by_coefficient;  // both empty if no derivatives are wanted
  std::vector<Complex> by_output;
};

Cascade::Cascade(Vector parameters, RateLimits limits)
    : parameters_(std::move(parameters)),
      limits_(std::move(limits)),
      coefficients_(parameters_.size() / 2),
      slopes_(size()),
      noise_(size()) {
  if (parameters_.size() % 2 != 0 ||
      2 * std::min(limits_.slowest.size(), limits_.fastest.size()) < coefficients_.size()) {
    throw InputError("the cascade's parameters do not fit its limits");
  }
  set_coefficients();
  set_output();
  for (int first = 0; first < size(); first += 2) add_modes(first);
}

void Cascade::set_coefficients() {
  for (int k = 0; k < size(); ++k) {
    const double fastest = limits_.fastest[k / 2];
    const double largest = k % 2 == 0 ? fastest : fastest * fastest;
    const double share = 1 / (1 + std::exp(-std::clamp(parameters_[k], -max_logit, max_logit)));
    coefficients_[k] = largest * share;
    slopes_(k, k) = largest * share * (1 - share);
  }
  // Shifting both roots by the least damping.
  for (int k = 0; k < size(); k += 2) {
    const double shift = limits_.slowest[k / 2];
    if (k + 1 < size()) {
      coefficients_[k + 1] += shift * (coefficients_[k] + shift);
      slopes_(k, k + 1) = shift * slopes_(k, k);
      coefficients_[k] += shift;
    }
    coefficients_[k] += shift;
    noise_[k] = std::sqrt(2 * coefficients_[k]);
    const double critical = coefficients_[k] * coefficients_[k] / 4;
    if (k + 1 < size() && std::abs(coefficients_[k + 1] - critical) < off_critical * critical) {
      coefficients_[k + 1] = (1 + off_critical) * critical;
    }
  }
}

void Cascade::set_output() {
  output_.assign(parameters_.begin() + size(), parameters_.end());
  if (limits_.zero_slope) along_noise_ = dot(noise_, output_.data()) / dot(noise_, noise_.data());
  for (int k = 0; k < size(); ++k) output_[k] -= along_noise_ * noise_[k];
  length_ = std::sqrt(dot(output_, output_.data()));
  for (double& value : output_) value /= length_;
}

void Cascade::add_modes(int first) {
  const auto add = [&](Complex rate) {
    const Complex weight =
        transfer(rate, first, false).value * transfer(-rate, no_pole, false).value;
    modes_.push_back({rate, rate.imag() > 0 ? 2.0 * weight : weight});
    owners_.push_back(first);
  };
  const double damping = coefficients_[first];
  if (first + 1 == size()) {
    add(-damping);
    return;
  }
  const double discriminant = (damping * damping / 4) - coefficients_[first + 1];
  if (discriminant < 0) {
    add({-damping / 2, std::sqrt(-discriminant)});
    return;
  }
  const double fast = -(damping / 2) - std::sqrt(discriminant);
  add(fast);
  add(coefficients_[first + 1] / fast);
}

// H(s), or its residue if s is a root of the oscillator that starts at the variable `pole`. That
// oscillator's D' then stands for its D, and those before it give nothing to V.
Cascade::Transfer Cascade::transfer(Complex s, int pole, bool with_derivatives) const {
  Transfer sum;
  if (with_derivatives) {
    sum.by_coefficient.resize(size());
    sum.by_output.resize(size());
  }
  if (size() % 2 != 0) start_with_single(s, pole, sum);
  for (int k = (2 * (size() / 2)) - 2; k >= 0; k -= 2) nest_in_oscillator(k, s, pole, sum);
  return sum;
}

// The last variable of an odd size only decays.
void Cascade::start_with_single(Complex s, int pole, Transfer& sum) const {
  const int k = size() - 1;
  const double damping = coefficients_[k];
  const bool regular = k != pole;
  const Complex inverse = regular ? 1.0 / (s + damping) : 1.0;
  sum.value = noise_[k] * output_[k] * inverse;
  if (sum.by_output.empty()) return;
  sum.by_s = regular ? -sum.value * inverse : 0.0;
  sum.by_coefficient[k] = (sum.value / (2 * damping)) + sum.by_s;
  sum.by_output[k] = noise_[k] * inverse;
}

// `sum` is that of the oscillators after the one that starts at the variable k.
void Cascade::nest_in_oscillator(int k, Complex s, int pole, Transfer& sum) const {
  const double damping = coefficients_[k];
  const double gain = k < pole ? 0 : noise_[k];
  const bool regular = k != pole;
  const double square = coefficients_[k + 1];
  const double frequency = std::sqrt(square);
  const Complex share = gain * ((output_[k] * s) - (frequency * output_[k + 1]));
  const Complex mirrored = (s * (s - damping)) + square;
  const Complex slope = (2.0 * s) + damping;
  const Complex inverse = 1.0 / (regular ? (s * (s + damping)) + square : slope);
  const Complex inner = sum.value;
  sum.value = (share + (mirrored * inner)) * inverse;
  if (sum.by_output.empty()) return;
  for (int later = k + 2; later < size(); ++later) {
    sum.by_coefficient[later] *= mirrored * inverse;
    sum.by_output[later] *= mirrored * inverse;
  }
  sum.by_s = inverse * ((gain * output_[k]) + (((2.0 * s) - damping) * inner) +
                        (mirrored * sum.by_s) - (sum.value * (regular ? slope : 2.0)));
  sum.by_coefficient[k] =
      inverse * ((share / (2 * damping)) - (s * inner) - (sum.value * (regular ? s : 1.0)));
  sum.by_coefficient[k + 1] =
      inverse * (inner - (gain * output_[k + 1] / (2 * frequency)) - (regular ? sum.value : 0.0));
  sum.by_output[k] = gain * s * inverse;
  sum.by_output[k + 1] = -gain * frequency * inverse;
}

ModeChange Cascade::change(std::size_t mode) const {
  const Complex rate = modes_[mode].rate;
  const int first = owners_[mode];
  const Transfer residue = transfer(rate, first, true);
  const Transfer mirror = transfer(-rate, no_pole, true);
  const double twice = rate.imag() > 0 ? 2 : 1;

  std::vector<Complex> rate_change(size());
  rate_change[first] = -1;
  if (first + 1 < size()) {
    rate_change[first + 1] = -1.0 / ((2.0 * rate) + coefficients_[first]);
    rate_change[first] = rate * rate_change[first + 1];
  }
  const Complex by_rate = (residue.by_s * mirror.value) - (residue.value * mirror.by_s);
  std::vector<Complex> by_coefficient(size());
  std::vector<Complex> by_output(size());
  for (int k = 0; k < size(); ++k) {
    by_coefficient[k] =
        twice * ((residue.by_coefficient[k] * mirror.value) +
                 (residue.value * mirror.by_coefficient[k]) + (by_rate * rate_change[k]));
    by_output[k] =
        twice * ((residue.by_output[k] * mirror.value) + (residue.value * mirror.by_output[k]));
  }

  ModeChange change{std::vector<Complex>(parameters_.size()),
                    std::vector<Complex>(parameters_.size())};
  through_output(by_output, by_coefficient, &change.weight[size()]);
  for (int parameter = 0; parameter < size(); ++parameter) {
    for (int k = parameter; k < std::min(parameter + 2, size()); ++k) {
      change.rate[parameter] += slopes_(parameter, k) * rate_change[k];
      change.weight[parameter] += slopes_(parameter, k) * by_coefficient[k];
    }
  }
  return change;
}

// Carries derivatives by c back through its scaling to length 1 and, for zero slope, through its
// projection, which also moves with g.
void Cascade::through_output(const std::vector<Complex>& by_output,
                             std::vector<Complex>& by_coefficient, Complex* by_raw_output) const {
  const Complex radial = dot(output_, by_output.data());
  for (int k = 0; k < size(); ++k) {
    by_raw_output[k] = (by_output[k] - (radial * output_[k])) / length_;
  }
  if (!limits_.zero_slope) return;
  const Complex along = dot(noise_, by_raw_output) / dot(noise_, noise_.data());
  for (int k = 0; k < size(); k += 2) {
    by_raw_output[k] -= along * noise_[k];
    by_coefficient[k] -=
        ((along_noise_ * by_raw_output[k]) + (along * length_ * output_[k])) / noise_[k];
  }
}

}  // namespace gleaux
