// Tells whether a vibration has locked to a bath that acts at every Kth step.
//
// The kinetic energy then swings with the place in the bath's cycle. TemperatureWatch takes that
// swing for noise, and so needs a very long run to be sure. Here it is the evidence.
#pragma once

#include <optional>
#include <vector>

#include "analysis/temperature_watch.h"

namespace gleaux {

class ResonanceWatch {
 public:
  /// Readings must go round the cycle, so that each place comes again after `every` of them.
  std::optional<TemperatureDeparture> add(const TemperatureReading& reading, int every,
                                          const TemperatureAllowance& allowance);

 private:
  std::vector<TemperatureReading> readings_;
};

}  // namespace gleaux
