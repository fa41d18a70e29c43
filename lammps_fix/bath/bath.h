// The bath of one kind of motion, translation or spin, in the scheme that suits the run.
#pragma once

#include <string>

#include "bath/scheme_choice.h"
#include "common/thermometer.h"
#include "kernel/integrator.h"

namespace gleaux {

class Bath {
 public:
  /// Collective. Reads the models, and throws InputError. `motion` is as in SchemeChoice.
  Bath(PluginFix& fix, const BathOptions& options, const AxisFiles& files, std::string motion);

  [[nodiscard]] bool has_models() const { return !scheme_.models().empty(); }
  /// Along which it acts.
  [[nodiscard]] std::array<bool, 3> axes() const;

  void meet(const Surroundings& surroundings);
  /// Collective, before every step, so that it also sees changes by fix dt/reset and "run pre no".
  /// Tells the thermometer what to expect of the scheme.
  void follow_timestep(double timestep, Thermometer& thermometer) {
    if (!scheme_is_current_ || timestep != integrator.timestep()) choose(timestep, thermometer);
  }

  /// What the scheme adds to the causes of a wrong temperature that any thermostat has.
  [[nodiscard]] std::string causes_of_the_step() const;

  Integrator integrator;

 private:
  void choose(double timestep, Thermometer& thermometer);

  PluginFix& fix_;
  const BathOptions& options_;
  SchemeChoice scheme_;
  ThermometerSettings measuring_;
  bool scheme_is_current_ = false;
};

}  // namespace gleaux
