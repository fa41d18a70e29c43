// The arguments of fix gle/aux.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/target_temperature.h"
#include "kernel/integrator.h"

namespace gleaux {

struct BathOptions {
  TargetTemperature target;
  std::uint32_t seed = 0;
  std::string model_file;
  std::array<std::string, 3> axis_files;  ///< empty for an axis without a bath
  std::optional<Scheme> scheme;           ///< empty for auto
  Action action = Action::integrate;
  std::optional<bool> zero;  ///< empty to remove the net noise only where a bias hides it
  bool check = true;
  bool thermometer = true;
  int every = 1;  ///< timesteps in a bath step
};

/// Parses the words after the style name, and throws InputError.
BathOptions parse_bath_options(const std::vector<std::string>& words, int dimension);

}  // namespace gleaux
