// Measures a thermostat's atoms now and then, and tells if they stay off its target.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "analysis/resonance_watch.h"
#include "analysis/temperature_watch.h"
#include "common/motion.h"
#include "common/plugin_fix.h"
#include "common/velocity_bias.h"

namespace gleaux {

/// What a thermometer must know of its thermostat.
struct ThermometerSettings {
  std::array<bool, 3> axes{};  ///< along which the bath acts
  int every = 1;               ///< timesteps in a cycle of the bath
  bool forces = false;
  TemperatureAllowance allowance;
};

class Thermometer {
 public:
  /// Gives this rank's sums, or nothing if the atoms are on the host.
  using OnDevice = std::function<std::optional<Motion>(const Subjects&)>;

  void configure(const ThermometerSettings& settings);

  /// Counts a step, and tells whether it is one for read().
  bool is_due(double timestep) {
    time_ += timestep;
    return ++steps_ >= interval_;
  }

  /// Collective. Needs the velocities and forces of a whole step, and leaves them as they are.
  /// A thermostat that knows the flow gives this rank's sum of m v^2 without it, at the half step.
  std::optional<TemperatureDeparture> read(const PluginFix& fix, VelocityBias& bias, double target,
                                           std::optional<double> without_flow,
                                           const OnDevice& on_device);

  /// The same for the spin. `bind` gives the rotors on the host.
  std::optional<TemperatureDeparture> read_spin(const PluginFix& fix, double target,
                                                const std::function<Atoms()>& bind,
                                                const OnDevice& on_device);

 private:
  // Degrees of freedom. Constraints may leave them a range.
  struct Freedom {
    double fewest;
    double most;
  };

  /// Returns the time since the last reading, or nothing if there is no temperature to hold.
  std::optional<double> begin_reading(double target);
  std::optional<TemperatureDeparture> judge(const PluginFix& fix, const Motion& motion,
                                            Freedom freedom, double target, double time,
                                            std::optional<double> without_flow);

  ThermometerSettings settings_;
  TemperatureWatch watch_;
  ResonanceWatch resonance_;
  int interval_ = 1;
  int steps_ = 0;  // since the last reading
  double time_ = 0;
  int readings_until_probe_ = 0;
  double bias_freedom_ = 0;  // the degrees of freedom that the velocity bias takes
};

}  // namespace gleaux
