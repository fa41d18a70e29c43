// The one table of time units, for model files, the fixes and Python.
#pragma once

#include <string>
#include <vector>

namespace gleaux {

struct TimeUnit {
  std::string name;
  double seconds;                   ///< 0 for lj, which has no fixed length
  std::vector<std::string> styles;  ///< LAMMPS' unit styles that use it, the usual one first
};

const std::vector<TimeUnit>& time_units();

/// Both throw InputError for an unknown name.
const TimeUnit& time_unit_named(const std::string& name);
const TimeUnit& time_unit_of_style(const std::string& style);

}  // namespace gleaux
