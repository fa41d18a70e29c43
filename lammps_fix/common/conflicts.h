// The fixes that must not share an atom with a thermostat.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "common/plugin_fix.h"

namespace LAMMPS_NS {
class Thermostat;
}

namespace gleaux {

class Conflicts {
 public:
  /// Collective, for setup_pre_reverse(). Finds the fixes that hold only axes without the bath.
  /// That spoils their sums of forces, which their own setup() then renews.
  void probe_holders(LAMMPS_NS::Thermostat& thermostat);

  /// Collective, for the start of a run. `every` is the number of timesteps
  /// from one of the thermostat's steps to the next. It may also push the atoms of another group,
  /// which has `other_bit`.
  void check(LAMMPS_NS::Thermostat& thermostat, int every, int other_bit);

  /// For each step, since atoms can be added or regrouped during a run. Each rank looks alone, to
  /// spare a global sum.
  void watch(PluginFix& thermostat);
  [[nodiscard]] bool are_possible() const { return !possible_.empty(); }

  /// Whether a fix that must see the thermostat's force, such as shake, is defined before it. The
  /// force is then added in pre_reverse(), which precedes every post_force().
  [[nodiscard]] bool must_act_early() const { return must_act_early_; }

 private:
  struct Conflict {
    std::string id;
    bool fatal = true;
    std::string message;
  };

  [[nodiscard]] bool overlaps(PluginFix& thermostat,
                              LAMMPS_NS::Fix& other) const;  // with any atom it pushes

  [[nodiscard]] bool follows_a_holder(PluginFix& thermostat) const;

  std::set<const LAMMPS_NS::Fix*> holders_of_other_axes_;
  int other_bit_ = 0;
  bool must_act_early_ = false;
  std::vector<Conflict> possible_;  // would arise if an atom were shared
};

}  // namespace gleaux
