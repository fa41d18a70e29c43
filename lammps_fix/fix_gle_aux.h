// fix gle/aux: glue between LAMMPS and gleaux::Integrator. docs/fix_gle_aux.md is its manual.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "kernel/integrator.h"
#include "options.h"
#include "plugin_fix.h"

namespace LAMMPS_NS {

class FixGLEAux : public PluginFix {
 public:
  FixGLEAux(LAMMPS* lammps, int narg, char** arg);

  int setmask() override;
  void init() override;
  void setup(int vflag) override;
  void initial_integrate(int vflag) override;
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
  void create_integrator();
  void follow_timestep();
  void guard_euler();
  void guard_euler_in_flow() const;
  void follow_ramp();
  void require_sound_restart() const;
  [[nodiscard]] int find_temperature_variable() const;
  [[nodiscard]] class Compute* find_temperature_compute(const std::string& name) const;
  [[nodiscard]] class Compute* bias_compute() const;
  [[nodiscard]] gleaux::StepSettings step_settings() const;

  gleaux::Options options_;
  std::unique_ptr<gleaux::Integrator> integrator_;
  std::uint32_t fingerprint_ = 0;  // of the models on all axes
  double target_ = 0;              // temperature
  double energy_ = 0;              // given to the bath by this rank
  double warned_bias_ = 0;
  bool unsound_restart_ = false;
  std::string compute_id_;  // from fix_modify temp
  std::vector<double> flow_;
};

}  // namespace LAMMPS_NS
