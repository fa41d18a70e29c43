// The inner loop of a fit. python/gleaux/fitting/problems/vacf/problem.py chooses the weights.
#pragma once

#include "fitting/lags.h"

namespace gleaux {

/// A least-squares problem. Its residuals are each sample's, and then that of their integral.
class Target {
 public:
  /// `sharpening` is the share of each step's change in the deviation that is added to it.
  Target(Vector t, Vector c, Vector weights, Vector sharpening, Vector integral);

  [[nodiscard]] const Lags& lags() const { return lags_; }

  /// Turns one curve after another of deviations at the lags into residuals.
  [[nodiscard]] Vector weigh(const Vector& curves) const;

  [[nodiscard]] Vector residuals(const Cascade& model) const;

  /// Returns better parameters. With `softening`, that much misfit is worth as much as all of the
  /// start's stiffness.
  [[nodiscard]] Vector refine(const Cascade& start, int evaluations, double softening) const;

 private:
  void weigh(const double* curve, double* residuals) const;

  Lags lags_;
  Vector c_;
  Vector weights_;
  Vector sharpening_;
  Vector integral_;
};

}  // namespace gleaux
