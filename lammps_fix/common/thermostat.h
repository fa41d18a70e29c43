// What the plugin's thermostats share: their parts, and how those last from one run to the next,
// through a restart file, and through a repeated fix command.
#pragma once

#include <any>
#include <cstdint>
#include <memory>

#include "common/atom_state_fix.h"
#include "common/conflicts.h"
#include "common/energy_tally.h"
#include "common/kokkos_data.h"
#include "common/model_check.h"
#include "common/noise_salt.h"
#include "common/rattle_velocities.h"
#include "common/target_temperature.h"
#include "common/thermometer.h"
#include "common/velocity_bias.h"

namespace gleaux {

/// The global restart data of a thermostat. The file has these numbers in this order.
struct RestartRecord {
  struct Common {
    double version;
    double fingerprint;  ///< of the models
    double atoms;
    double salt;
    double salt_is_set;
    double replica;
    double noise_step;
    double given_energy;
    double unsettled_energy;
  } common{};
  Vector own;  ///< what one style adds
};

inline bool share_an_axis(std::array<bool, 3> a, std::array<bool, 3> b) {
  return (a[0] && b[0]) || (a[1] && b[1]) || (a[2] && b[2]);
}

}  // namespace gleaux

namespace LAMMPS_NS {

class Thermostat : public AtomStateFix {
 public:
  Thermostat(LAMMPS* lammps, int narg, char** arg);

  void init() override;
  void post_integrate() override;
  void post_neighbor() override;
  void pre_reverse(int eflag, int vflag) override;
  void post_force(int vflag) override;
  void reset_target(double temperature) override;
  double compute_scalar() override;
  void* extract(const char* name, int& dimensions) override;
  void write_restart(FILE* file) override;
  void restart(char* buffer) override;

  /// Along which the bath acts.
  [[nodiscard]] std::array<bool, 3> axes() const { return axes_; }
  [[nodiscard]] virtual std::array<bool, 3> spin_axes() const { return {}; }
  [[nodiscard]] bool lacks_an_axis() const;
  /// Whether a compute chooses where the bath acts, so that another may have the rest.
  [[nodiscard]] bool is_selective() const { return bias_.is_selective(*this); }
  [[nodiscard]] const gleaux::TargetTemperature& target() const { return target_; }

 protected:
  /// Call it last in a constructor. Goes on from the fix that this one replaces, if that had the
  /// same ID, models and atoms, and returns what that gave to hand_over().
  std::any begin(std::uint32_t fingerprint, const gleaux::AxisModels& models,
                 const std::string& file);
  /// Call it in the destructor, so that a replacement can go on from here.
  void hand_over(std::any own = {});
  /// Collective, for setup(). `every` is the number of timesteps in a step of the thermostat.
  /// It may also push the atoms of another group, which has `other_bit`.
  void begin_run(int every, int other_bit = 0);
  /// Collective, for setup_pre_reverse() of a thermostat that integrates.
  void probe_holders() { conflicts_.probe_holders(*this); }
  /// For each step, before the thermostat acts. It may read `further` arrays than those of forces.
  void begin_step(gleaux::data::Mask further);

  /// Reads the thermometer, and objects to a finding. `own_causes` go before those of any
  /// thermostat, and each ends in a semicolon. Thermometer::read() tells of `without_flow`.
  void read_thermometer(const std::string& own_causes, std::optional<double> without_flow = {});

  /// The same objection to what a thermometer has found of `subject`, such as "the atoms".
  void object_to(const gleaux::TemperatureDeparture& departure, const char* subject,
                 const std::string& own_causes);

  /// For a destructor: whether a repeated fix command will go on from this fix.
  [[nodiscard]] bool is_being_replaced() const;

  // What a Kokkos style does otherwise.
  virtual bool groups_may_have_changed() { return true; }
  virtual std::optional<gleaux::Motion> motion_on_device(const gleaux::Subjects& /*subjects*/) {
    return std::nullopt;
  }

  /// Whether add_force() comes before the other fixes' forces, and before those on ghost atoms have
  /// reached their owners.
  [[nodiscard]] bool acts_early() const { return conflicts_.must_act_early(); }

  /// Called once in each step, for a thermostat that acts as a force.
  virtual void add_force(int vflag) = 0;
  virtual gleaux::NoiseKey& noise_key() = 0;
  /// Whether it follows a replica exchange of a bath of any style.
  [[nodiscard]] virtual bool serves_all_baths() const { return false; }
  /// Multiplies the auxiliary variables.
  virtual void scale_memory(double factor) = 0;
  /// A record with the version and the style's own numbers filled in.
  [[nodiscard]] virtual gleaux::RestartRecord own_record() const = 0;
  /// Reads restart data of any released version, and stops the run for another.
  virtual gleaux::RestartRecord read_record(const char* buffer) = 0;
  /// Goes on from the style's own numbers.
  virtual void resume(const gleaux::Vector& own) = 0;

  /// Collective. Counted anew, since natoms is stale between thermo lines once atoms are lost.
  [[nodiscard]] double count_atoms() const;

  gleaux::TargetTemperature target_;
  gleaux::EnergyTally tally_;
  gleaux::VelocityBias bias_;
  gleaux::RattleVelocities rattle_;
  gleaux::Thermometer thermometer_;
  gleaux::ModelCheck model_check_;

 private:
  struct Handover;
  static std::unique_ptr<Handover>& waiting_handover();

  std::any take_over();
  void add_force_if_due(int vflag);

  std::uint32_t fingerprint_ = 0;
  std::array<bool, 3> axes_{};
  gleaux::NoiseSalt salt_;
  gleaux::Conflicts conflicts_;
  bool force_is_due_ = false;
};

}  // namespace LAMMPS_NS
