// The temperature that a thermostat aims at: a ramp over the run, or a variable.
#pragma once

#include <algorithm>
#include <string>

#include "common/plugin_fix.h"

namespace gleaux {

class TargetTemperature {
 public:
  TargetTemperature() = default;
  /// From the words Tstart and Tstop. Throws InputError.
  TargetTemperature(const std::string& start, const std::string& stop);

  [[nodiscard]] double value() const { return value_; }
  /// For Fix::extract().
  double* address() { return &value_; }
  [[nodiscard]] bool is_variable() const { return !variable_.empty(); }
  [[nodiscard]] bool is_constant() const { return !is_variable() && start_ == stop_; }
  /// The higher end of a ramp, or a variable's present value.
  [[nodiscard]] double highest() const { return is_variable() ? value_ : std::max(start_, stop_); }
  /// Whether the other is the same ramp. Variables pass, since their course is not known.
  [[nodiscard]] bool has_same_course(const TargetTemperature& other) const {
    return is_variable() || other.is_variable() || (start_ == other.start_ && stop_ == other.stop_);
  }

  /// Stops the run if the variable cannot be used.
  void check(const PluginFix& fix) const;
  /// For the start of a run and of each step. Does nothing for a variable.
  void follow_ramp(const PluginFix& fix);
  /// For the start of a run and the end of each step. Does nothing for a ramp.
  void follow_variable(const PluginFix& fix);

  /// Replaces the ramp, as a replica exchange does.
  void hold_at(const PluginFix& fix, double temperature);
  /// Takes over from the command that this one repeats.
  void continue_from(const TargetTemperature& earlier);

 private:
  [[nodiscard]] int find_variable(const PluginFix& fix) const;

  double start_ = 0;
  double stop_ = 0;
  std::string variable_;
  double value_ = 0;
};

}  // namespace gleaux
