// The flow that friction is relative to: that of the compute which fix_modify temp names, or else
// that of a box which is deformed with "remap v".
#pragma once

#include <array>
#include <string>
#include <vector>

#include "common/plugin_fix.h"
#include "domain.h"
#include "kernel/kernel.h"

namespace gleaux {

/// The velocity at a place in a box that is being deformed.
std::array<double, 3> box_flow(const LAMMPS_NS::Domain& domain, const double* x);

class VelocityBias {
 public:
  /// Stops the run unless the compute gives a temperature.
  void use_compute(const PluginFix& fix, const std::string& id);

  /// Whether there is a flow. Stops the run if the compute is gone.
  [[nodiscard]] bool is_active(const PluginFix& fix) const {
    return has_bias(fix) || (follows_box && fix.lammps().domain->deform_vremap != 0);
  }

  /// Whether a compute gives it.
  [[nodiscard]] bool has_bias(const PluginFix& fix) const;

  /// Whether the compute leaves some atoms or components without the bath.
  [[nodiscard]] bool is_selective(const PluginFix& fix) const;

  /// Collective, for setup(). Objects if the compute leaves out atoms of the fix. Returns the axes
  /// along which the flow moves with the atoms as a whole, which then feel no friction.
  std::array<bool, 3> check(PluginFix& fix);

  bool follows_box = false;

  /// Collective. Sets `atoms.flow` for the velocities as they are now, if the bias is active.
  /// It is valid until the next call.
  void measure(const PluginFix& fix, Atoms& atoms);

  [[nodiscard]] std::size_t bytes() const { return flow_.capacity() * sizeof(double); }

 private:
  std::string compute_id_;
  std::vector<double> flow_;
};

}  // namespace gleaux
