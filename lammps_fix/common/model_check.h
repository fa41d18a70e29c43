// Holds a run against what its models say that they were made for.
#pragma once

#include <string>

#include "common/force_friction.h"
#include "common/plugin_fix.h"
#include "common/target_temperature.h"

namespace gleaux {

class ModelCheck {
 public:
  ModelCheck() = default;
  ModelCheck(AxisModels models, std::string file)
      : models_(std::move(models)), file_(std::move(file)) {}

  /// Whether a model holds all the friction of a particle, to which forces must then add little.
  [[nodiscard]] bool watches_forces() const;

  [[nodiscard]] bool is_measuring_forces() const {
    return !friction_.is_done() && watches_forces();
  }

  /// Collective, for setup(). Judges the fix, the unit of time and kT/m, in the first run only.
  /// A bath on the spin gives its `rotors`, here and below.
  void at_start(PluginFix& fix, const TargetTemperature& target, Rotors* rotors = nullptr);
  /// For a run that goes on from a restart file, whose start was judged.
  void skip_start() { is_continued_ = true; }

  /// Collective, for pre_reverse(). Judges the forces between the particles, in the first steps.
  void with_forces(PluginFix& fix, double temperature, Rotors* rotors = nullptr);

  bool in_solvent = false;

 private:
  void check_use(PluginFix& fix, const Provenance& made, const std::string& motion) const;

  AxisModels models_;
  std::string file_;
  bool has_started_ = false;
  bool is_continued_ = false;
  bool is_for_molecules_ = false;
  ForceFriction friction_;
};

}  // namespace gleaux
