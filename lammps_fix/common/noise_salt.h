// What tells a thermostat's noise from that of others with the same seed.
#pragma once

#include <cstdint>

#include "common/plugin_fix.h"

namespace gleaux {

struct NoiseSalt {
  std::uint32_t value = 0;
  bool is_set = false;
  int replica = 0;  ///< the partition that it belongs to

  /// Collective, for the start of each run. Sets the salt in a fix's first run, and changes it if
  /// it came from another replica's restart file.
  void settle(const PluginFix& fix);
};

}  // namespace gleaux
