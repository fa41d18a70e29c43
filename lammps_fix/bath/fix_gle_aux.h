// fix gle/aux: glue between LAMMPS and gleaux::Integrator. docs/fix_gle_aux.md is its manual.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bath/company.h"
#include "kernel/bath_clock.h"
#include "kernel/integrator.h"
#include "options.h"
#include "plugin_fix.h"

namespace LAMMPS_NS {

class FixGLEAux : public PluginFix {
 public:
  FixGLEAux(LAMMPS* lammps, int narg, char** arg);
  ~FixGLEAux() override;

  int setmask() override;
  void init() override;
  void setup_pre_reverse(int eflag, int vflag) override;
  void setup(int vflag) override;
  void initial_integrate(int vflag) override;
  void post_integrate() override;
  void post_neighbor() override;
  void post_force(int vflag) override;
  void final_integrate() override;
  void end_of_step() override;
  void reset_target(double temperature) override;
  int modify_param(int narg, char** arg) override;
  double compute_scalar() override;
  void* extract(const char* name, int& dimensions) override;

  // State that follows the atoms and goes into restart files: fix_gle_aux_state.cpp
  double memory_usage() override;
  void grow_arrays(int nmax) override;
  void copy_arrays(int from, int to, int delflag) override;
  void set_arrays(int i) override;
  int pack_exchange(int i, double* buffer) override;
  int unpack_exchange(int i, double* buffer) override;
  void write_restart(FILE* file) override;
  void restart(char* buffer) override;
  int pack_restart(int i, double* buffer) override;
  void unpack_restart(int i, int nth) override;
  int size_restart(int i) override;
  int maxsize_restart() override;

 private:
  // What the bath has given and taken, on this rank.
  struct Energy {
    double given = 0;
    double unsettled = 0;  // the part of the last force that acts only in the next step
  };

  [[nodiscard]] bool adds_force() const { return options_.action == gleaux::Action::add_force; }
  void create_integrator();
  void salt_noise();
  void check_company();
  void watch_company();
  void step();
  void step_bath();
  void follow_ramp();
  void follow_variable();
  void move_target(double temperature, bool scale_memory);
  [[nodiscard]] int find_temperature_variable() const;
  [[nodiscard]] class Compute* find_temperature_compute(const std::string& name) const;
  [[nodiscard]] class Compute* bias_compute() const;
  [[nodiscard]] gleaux::StepSettings step_settings() const;

  // The scheme and its guards: fix_gle_aux_timestep.cpp
  void follow_timestep();
  void keep_euler_as_default(bool keep);
  [[nodiscard]] gleaux::Scheme choose_scheme();
  [[nodiscard]] bool euler_suits() const;
  void guard_euler();
  void guard_vacf(gleaux::Scheme scheme);
  void guard_reported_velocity();
  [[nodiscard]] bool euler_fails_in_flow() const;
  [[nodiscard]] double vacf_error(gleaux::Scheme scheme) const;
  [[nodiscard]] double bath_step() const;
  [[nodiscard]] std::string bath_step_name() const;
  [[nodiscard]] std::vector<const gleaux::Model*> distinct_models() const;

  // fix_gle_aux_state.cpp
  struct Legacy;
  static std::unique_ptr<Legacy>& legacy();
  void inherit();
  void set_state(int i, const double* values, std::ptrdiff_t count);
  void require_sound_restart() const;

  gleaux::Options options_;
  std::unique_ptr<gleaux::Integrator> integrator_;
  gleaux::BathClock clock_;
  std::uint32_t fingerprint_ = 0;  // of the models on all axes
  double target_ = 0;              // temperature
  Energy energy_;
  gleaux::ImpulseSums impulses_;  // of the present step
  bool ends_with_plain_kick_ = false;
  bool salted_ = false;
  bool force_is_due_ = false;
  bool scheme_is_current_ = false;
  bool has_forces_ = false;
  bool warned_of_reading_ = false;
  bool euler_is_default_ = false;
  std::optional<gleaux::Scheme> logged_scheme_;
  bigint logged_run_ = -1;
  double warned_bias_ = 0;
  double judged_bath_step_ = 0;  // up to which the VACF needs no further warning
  bool warned_of_flow_ = false;
  std::vector<gleaux::Conflict> conflicts_;
  std::set<std::string> warned_of_fixes_;
  double restart_format_ = 0;
  bool unsound_restart_ = false;
  std::string compute_id_;  // from fix_modify temp
  std::vector<double> flow_;
};

}  // namespace LAMMPS_NS
