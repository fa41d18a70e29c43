// The arguments of fix gle/flow.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/target_temperature.h"

namespace gleaux {

struct FlowOptions {
  TargetTemperature target;
  std::uint32_t seed = 0;
  std::string model_file;
  double range = 0;
  double viscosity = 0;  ///< in pressure times time
  double memory_time = 0;
  std::string carriers = "all";
  bool check = true;
  bool thermometer = true;
};

/// Parses the words after the style name, and throws InputError.
FlowOptions parse_flow_options(const std::vector<std::string>& words);

}  // namespace gleaux
