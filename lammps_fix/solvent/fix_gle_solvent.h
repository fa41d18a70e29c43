// fix gle/solvent: glue between LAMMPS and gleaux::solvent. docs/reference/fix_gle_solvent.md is
// its manual.
#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "common/thermostat.h"
#include "solvent/coupled_bath.h"
#include "solvent/options.h"

namespace gleaux::solvent {
class CycleLimits;
class Modes;
struct Nodes;
}  // namespace gleaux::solvent

namespace LAMMPS_NS {

class FixGLESolvent : public Thermostat {
 public:
  FixGLESolvent(LAMMPS* lammps, int narg, char** arg);
  ~FixGLESolvent() override;

  int setmask() override;
  void setup(int vflag) override;
  void post_integrate() override;
  void end_of_step() override;
  double compute_scalar() override;
  double compute_vector(int axis) override;
  double memory_usage() override;

  // For the baths.
  gleaux::AuxiliaryState& drags() { return state(); }
  [[nodiscard]] double inverse_self_mass() const;
  /// Expires with the fix.
  [[nodiscard]] std::weak_ptr<const void> lifetime() const { return lifetime_; }

 protected:
  // What touches the atoms. The groups of all baths have `bits`.
  virtual void fetch_groups_and_masses() {}
  virtual void spread_impulses(const gleaux::solvent::Nodes& grid, int bits);
  virtual void meet_flow(const gleaux::solvent::Nodes& grid, int bits, double foreseen);

  gleaux::AuxiliaryState& state() override { return drags_; }
  gleaux::NoiseKey& noise_key() override { return key_; }
  void scale_memory(double factor) override;

 private:
  /// The box's edges and tilts, and the width: all that the set of modes depends on.
  using Geometry = std::array<double, 7>;

  void add_force(int /*vflag*/) override {}
  [[nodiscard]] bool serves_all_baths() const override { return true; }

  // restart_format.cpp
  [[nodiscard]] gleaux::RestartRecord own_record() const override;
  gleaux::RestartRecord read_record(const char* buffer) override;
  void resume(const gleaux::Vector& own) override;

  // start.cpp
  [[nodiscard]] std::vector<std::pair<Thermostat*, gleaux::CoupledBath*>> baths() const;
  void require_periodic_box();
  /// Returns whether it has drawn them.
  bool make_modes();
  void log_modes();
  void survey_baths();
  void check_cycle();

  void step_modes();
  [[nodiscard]] double thermal_energy() const;

  gleaux::SolventOptions options_;
  gleaux::AuxiliaryState drags_;
  gleaux::NoiseKey key_;
  std::shared_ptr<const void> lifetime_ = std::make_shared<char>();
  const gleaux::Kernel* kernel_ = nullptr;
  std::unique_ptr<gleaux::solvent::Modes> modes_;  // from the first run on
  gleaux::Vector saved_state_;                     // theirs, until then
  Geometry geometry_{};
  std::unique_ptr<gleaux::solvent::CycleLimits> limits_;
  int bath_bits_ = 0;
  int bath_every_ = 1;  // the most timesteps in a step of any bath
  double load_ = 0;
  int steps_ = 0;  // of the cycle so far
  double time_ = 0;
};

}  // namespace LAMMPS_NS
