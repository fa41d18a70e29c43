// Which scheme fix gle/aux uses at the present timestep, and what it says of that.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bath/options.h"
#include "common/plugin_fix.h"
#include "model/automatic_scheme.h"

namespace gleaux {

class SchemeChoice {
 public:
  /// `motion` is "spin", or empty for translation.
  SchemeChoice(PluginFix& fix, const BathOptions& options, const AxisModels& models,
               std::string motion);

  /// A message, with the motion that it is about.
  [[nodiscard]] std::string about(const std::string& message) const;

  /// Tells what the bath meets, and returns whether that calls for a new choice.
  bool set_surroundings(Surroundings surroundings);

  /// Collective. Logs and objects as the scheme deserves at this timestep. Throws InputError if the
  /// run cannot go on.
  Scheme choose(double timestep);

  /// The scheme of the last choice.
  [[nodiscard]] Scheme scheme() const { return scheme_; }
  /// Into how many more parts it divides a timestep: see needed_halvings().
  [[nodiscard]] int halvings() const { return halvings_; }
  /// How far the kinetic temperature may read off with it, as a share.
  [[nodiscard]] double known_bias() const { return known_bias_; }
  /// The models of the axes, without repeats.
  [[nodiscard]] const std::vector<const Model*>& models() const { return models_; }

 private:
  void log_automatic();
  void guard_euler();
  void guard_vacf();
  void guard_force();
  void report(const char* topic, const std::string& fault, double error);
  [[nodiscard]] double bath_step() const { return options_.every * timestep_; }
  [[nodiscard]] std::string step_name() const;

  PluginFix& fix_;
  const BathOptions& options_;
  std::string motion_;
  std::vector<const Model*> models_;
  Surroundings surroundings_;
  AutomaticScheme automatic_;
  double timestep_ = 0;
  Scheme scheme_ = Scheme::midpoint;
  int halvings_ = 0;
  double known_bias_ = 0;
  LAMMPS_NS::bigint logged_run_ = -1;
  double judged_bath_step_ = 0;  // up to which the VACF needs no further look
};

}  // namespace gleaux
