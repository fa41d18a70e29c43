// The arguments of the fix commands.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kernel/integrator.h"

namespace gleaux {

struct Options {
  double start_temperature = 0;
  double stop_temperature = 0;
  std::string temperature_variable;  ///< replaces the ramp unless empty
  std::uint32_t seed = 0;
  std::string model_file;
  std::array<std::string, 3> axis_files;  ///< empty for an axis without a bath
  std::optional<Scheme> scheme;           ///< empty for auto
  bool scheme_is_given = false;
  Action action = Action::integrate;
  bool zero = false;
  int every = 1;  ///< timesteps in a bath step
};

struct VacfOptions {
  int every = 0;
  int lags = 0;
  std::string file;
  bool molecules = false;
  bool axes = false;
};

/// Both parse the words after the style name, and throw InputError.
VacfOptions parse_vacf_options(const std::vector<std::string>& words);
Options parse_options(const std::vector<std::string>& words, int dimension);

}  // namespace gleaux
