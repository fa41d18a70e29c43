// The arguments of fix gle/vacf.
#pragma once

#include <string>
#include <vector>

namespace gleaux {

struct VacfOptions {
  int every = 0;
  int lags = 0;
  std::string file;
  bool molecules = false;
  bool spin = false;
  bool axes = false;
  bool check = true;
};

/// Parses the words after the style name, and throws InputError.
VacfOptions parse_vacf_options(const std::vector<std::string>& words);

}  // namespace gleaux
