// The flow that friction is relative to, from the compute that fix_modify temp names.
#pragma once

#include <string>
#include <vector>

#include "common/plugin_fix.h"
#include "kernel/kernel.h"

namespace gleaux {

class VelocityBias {
 public:
  /// Stops the run unless the compute gives a temperature.
  void use_compute(const PluginFix& fix, const std::string& id);

  /// Whether there is a compute, and it has a bias. Stops the run if the compute is gone.
  [[nodiscard]] bool is_active(const PluginFix& fix) const {
    return !compute_id_.empty() && has_bias(fix);
  }

  /// Collective. Sets `atoms.flow` for the velocities as they are now, if the bias is active.
  /// It is valid until the next call.
  void measure(const PluginFix& fix, Atoms& atoms);

  [[nodiscard]] std::size_t bytes() const { return flow_.capacity() * sizeof(double); }

 private:
  [[nodiscard]] bool has_bias(const PluginFix& fix) const;

  std::string compute_id_;
  std::vector<double> flow_;
};

}  // namespace gleaux
