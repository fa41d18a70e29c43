// The velocity of a whole step for atoms that fix rattle holds.
//
// A thermostat's force does its work on the mean of the velocities before and after it, which is
// what most integrators report. fix rattle reports a projection instead, and some releases leave
// that unfinished for a molecule across a boundary.
#pragma once

#include <string>
#include <vector>

#include "common/plugin_fix.h"

namespace gleaux {

class RattleVelocities {
 public:
  /// For the start of a run.
  void find_rattle(const PluginFix& fix);

  bool is_present(const PluginFix& fix);

  /// For post_force(), while the velocities are those of the half step.
  void remember(const PluginFix& fix);

  /// For end_of_step(). Runs `work` while the atoms have the mean velocities.
  template <class Work>
  void with_means(const PluginFix& fix, Work work) {
    if (saved_.empty()) return work();
    average(fix);
    exchange(fix);
    work();
    exchange(fix);
    saved_.clear();
  }

 private:
  void average(const PluginFix& fix);
  void exchange(const PluginFix& fix);

  bool has_looked_ = false;
  std::string rattle_id_;  // empty without that fix
  std::vector<double> saved_;
};

}  // namespace gleaux
