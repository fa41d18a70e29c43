// fix gle/aux: glue between LAMMPS and gleaux::Integrator. docs/reference/fix_gle_aux.md is its
// manual.
#pragma once

#include <memory>

#include "bath/options.h"
#include "bath/scheme_choice.h"
#include "common/thermostat.h"
#include "kernel/bath_clock.h"
#include "kernel/integrator.h"

namespace LAMMPS_NS {

class FixGLEAux : public Thermostat {
 public:
  FixGLEAux(LAMMPS* lammps, int narg, char** arg);
  ~FixGLEAux() override;

  int setmask() override;
  void setup_pre_reverse(int eflag, int vflag) override;
  void setup(int vflag) override;
  void initial_integrate(int vflag) override;
  void final_integrate() override;
  void end_of_step() override;
  int modify_param(int narg, char** arg) override;
  double memory_usage() override;
  void unpack_restart(int i, int nth) override;

 protected:
  // What touches the atoms in a step.
  virtual void step_bath();
  virtual void coast();
  virtual void kick();
  virtual void finish_bath_step();

  gleaux::AuxiliaryState& state() override { return integrator_->state(); }
  gleaux::NoiseKey& noise_key() override { return integrator_->key(); }
  void scale_memory(double factor) override;

  [[nodiscard]] gleaux::StepSettings step_settings() const;

  std::unique_ptr<gleaux::Integrator> integrator_;
  gleaux::BathClock clock_;

 private:
  void add_force(int vflag) override;

  // restart_formats.cpp
  [[nodiscard]] gleaux::RestartRecord own_record() const override;
  gleaux::RestartRecord read_record(const char* buffer) override;
  void resume(const gleaux::Vector& own) override;

  [[nodiscard]] bool adds_force() const { return options_.action == gleaux::Action::add_force; }
  void detect_forces_and_constraints();
  void follow_timestep();
  void step();
  void take_temperature();

  gleaux::BathOptions options_;
  std::unique_ptr<gleaux::SchemeChoice> scheme_;
  gleaux::ThermometerSettings measuring_;
  bool surroundings_are_known_ = false;
  bool scheme_is_current_ = false;
  bool ends_with_plain_kick_ = false;
  bool restarts_in_velocities_ = false;  // format 1 has Z in those units
};

}  // namespace LAMMPS_NS
