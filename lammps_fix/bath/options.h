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

/// The models of one kind of motion. An empty name stands for no bath.
struct AxisFiles {
  std::string common;
  std::array<std::string, 3> by_axis;

  [[nodiscard]] bool has_any() const { return by_axis != std::array<std::string, 3>{}; }
  /// For messages.
  [[nodiscard]] std::string name() const;
};

struct BathOptions {
  TargetTemperature target;
  std::uint32_t seed = 0;
  AxisFiles translation;
  AxisFiles spin;
  std::string solvent;           ///< the ID of a fix gle/solvent, or empty
  std::optional<Scheme> scheme;  ///< empty for auto
  Action action = Action::integrate;
  std::optional<bool> zero;  ///< empty to remove the net noise only where a bias hides it
  bool check = true;
  bool thermometer = true;
  int every = 1;  ///< timesteps in a bath step
};

/// Parses the words after the style name, and throws InputError.
BathOptions parse_bath_options(const std::vector<std::string>& words, int dimension);

}  // namespace gleaux
