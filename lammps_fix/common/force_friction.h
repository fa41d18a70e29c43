// How much the forces between the particles slow them down in a bath.
//
// Let J be the impulse of those forces on a particle of the mass m within the time t, and K the
// bath's friction per mass. Then D falls by the share <J^2> / (2 m kT K t) along each axis. Forces
// of fixes, such as traps and walls, do not count.
#pragma once

#include <cstdint>

#include "common/plugin_fix.h"
#include "common/rotors.h"
#include "kernel/integrator.h"

namespace gleaux {

class ForceFriction {
 public:
  [[nodiscard]] bool is_done() const { return steps_ == settling_steps + measuring_steps; }

  /// Collective, for pre_reverse(). In the last step, returns the share of D that is lost for
  /// sure, and else 0. With `molecules`, the particles are those, and inner forces cancel.
  /// With `rotors`, it is about torques and the rotational D.
  double add_step(PluginFix& fix, const AxisModels& models, double temperature, bool molecules,
                  Rotors* rotors);

 private:
  static constexpr int settling_steps = 250;  // in which overlaps of the start go
  static constexpr int measuring_steps = 500;

  struct Particle {
    std::array<double, 3> impulse{};
    double mass_time = 0;
  };

  void choose_particles(PluginFix& fix, const LAMMPS_NS::tagint* ids);
  void add_impulses(PluginFix& fix, const LAMMPS_NS::tagint* ids, Rotors* rotors);
  [[nodiscard]] double lost_share(PluginFix& fix, const AxisModels& models, double temperature);

  int steps_ = 0;
  LAMMPS_NS::bigint last_step_ = -1;
  double time_ = 0;
  std::int64_t first_id_ = 0;
  std::int64_t stride_ = 1;
  // By ID. Each rank adds what its atoms and ghosts feel, so nothing has to migrate.
  std::vector<Particle> particles_;
};

}  // namespace gleaux
