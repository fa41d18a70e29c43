// The arguments of the fix command.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "model/step_operator.h"

namespace gleaux {

struct Options {
  double start_temperature = 0;
  double stop_temperature = 0;
  std::string temperature_variable;  ///< replaces the ramp unless empty
  std::uint32_t seed = 0;
  std::string model_file;
  std::array<std::string, 3> axis_files;  ///< empty for an axis without a bath
  Scheme scheme = Scheme::euler;
  bool zero = false;
};

/// Parses the words after the style name. Throws InputError.
Options parse_options(const std::vector<std::string>& words, int dimension);

}  // namespace gleaux
