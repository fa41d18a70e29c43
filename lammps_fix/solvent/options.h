// The arguments of fix gle/solvent.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/target_temperature.h"

namespace gleaux {

struct SolventOptions {
  TargetTemperature target;
  std::uint32_t seed = 0;
  // In the units of LAMMPS' units command.
  double density = 0;
  double viscosity = 0;
  double width = 0;
  int every = 0;  ///< timesteps in a cycle, or 0 to choose them
  bool check = true;
};

/// Parses the words after the style name, and throws InputError.
SolventOptions parse_solvent_options(const std::vector<std::string>& words);

}  // namespace gleaux
