// The modes of a cascade of oscillators and their derivatives, in closed form.
// python/gleaux/fitting/search/cascade.py defines the form and its parameters.
#pragma once

#include "model/linear_algebra.h"

namespace gleaux {

using Complex = std::complex<double>;

/// The least damping and the largest rate of each oscillator, and the condition at t = 0.
struct RateLimits {
  Vector slowest;
  Vector fastest;
  bool zero_slope = false;
};

/// A term Re(weight exp(rate t)) of the VACF. An oscillation is one term, with Im rate > 0.
struct Mode {
  Complex rate;
  Complex weight;
};

/// The derivatives of a mode by each parameter.
struct ModeChange {
  std::vector<Complex> rate;
  std::vector<Complex> weight;
};

class Cascade {
 public:
  /// Throws InputError unless there are two parameters a variable, and limits for each oscillator.
  Cascade(Vector parameters, RateLimits limits);

  [[nodiscard]] int size() const { return static_cast<int>(coefficients_.size()); }
  [[nodiscard]] const Vector& parameters() const { return parameters_; }
  [[nodiscard]] const RateLimits& limits() const { return limits_; }

  /// Each oscillator's damping and squared frequency in turn.
  [[nodiscard]] const Vector& coefficients() const { return coefficients_; }
  /// Their derivatives, with a row for each parameter of the first half.
  [[nodiscard]] const Matrix& slopes() const { return slopes_; }
  /// g and c.
  [[nodiscard]] const Vector& noise() const { return noise_; }
  [[nodiscard]] const Vector& output() const { return output_; }

  [[nodiscard]] const std::vector<Mode>& modes() const { return modes_; }
  [[nodiscard]] ModeChange change(std::size_t mode) const;

 private:
  struct Transfer;

  void set_coefficients();
  void set_output();
  void add_modes(int first);
  [[nodiscard]] Transfer transfer(Complex s, int pole, bool with_derivatives) const;
  void start_with_single(Complex s, int pole, Transfer& sum) const;
  void nest_in_oscillator(int k, Complex s, int pole, Transfer& sum) const;
  void through_output(const std::vector<Complex>& by_output, std::vector<Complex>& by_coefficient,
                      Complex* by_raw_output) const;

  Vector parameters_;
  RateLimits limits_;
  Vector coefficients_;
  Matrix slopes_;
  Vector noise_;
  Vector output_;
  double along_noise_ = 0;  // the multiple of g that zero slope takes from the raw output
  double length_ = 0;       // of what is left
  std::vector<Mode> modes_;
  std::vector<int> owners_;  // the first variable of each mode's oscillator
};

}  // namespace gleaux
