// fix gle/aux: glue between LAMMPS and gleaux::Integrator. docs/reference/fix_gle_aux.md is its
// manual.
#pragma once

#include <memory>

#include "bath/bath.h"
#include "bath/options.h"
#include "common/rotors.h"
#include "common/thermostat.h"
#include "kernel/bath_clock.h"
#include "kernel/integrator.h"
#include "solvent/coupled_bath.h"
#include "solvent/frame.h"

namespace LAMMPS_NS {

class FixGLESolvent;

class FixGLEAux : public Thermostat, public gleaux::CoupledBath {
 public:
  FixGLEAux(LAMMPS* lammps, int narg, char** arg);
  ~FixGLEAux() override;

  int setmask() override;
  void setup_pre_reverse(int eflag, int vflag) override;
  void setup(int vflag) override;
  void initial_integrate(int vflag) override;
  void pre_reverse(int eflag, int vflag) override;
  void final_integrate() override;
  void end_of_step() override;
  int modify_param(int narg, char** arg) override;
  double memory_usage() override;
  void unpack_restart(int i, int nth) override;

  [[nodiscard]] std::array<bool, 3> spin_axes() const override;
  [[nodiscard]] const std::string& solvent_id() const override { return options_.solvent; }
  [[nodiscard]] const gleaux::AxisModels& translation_models() const override {
    return translation_->integrator.models();
  }
  [[nodiscard]] int every() const override { return options_.every; }
  std::array<double, 3> unsettled_impulse() override;

 protected:
  // What touches the atoms in a step.
  virtual void step_bath();
  virtual void coast();
  virtual void kick();
  virtual void finish_bath_step();
  virtual void step_spin();
  virtual void kick_spin();
  virtual std::optional<gleaux::Motion> spin_on_device(const gleaux::Subjects& /*subjects*/) {
    return std::nullopt;
  }

  gleaux::AuxiliaryState& state() override { return translation_->integrator.state(); }
  gleaux::AuxiliaryState* second_state() override {
    return spin_ ? &spin_->integrator.state() : nullptr;
  }
  gleaux::NoiseKey& noise_key() override { return translation_->integrator.key(); }
  void scale_memory(double factor) override;

  [[nodiscard]] gleaux::StepSettings step_settings() const;
  [[nodiscard]] gleaux::StepSettings spin_settings() const;
  [[nodiscard]] gleaux::solvent::FramePlan frame_plan() const;
  [[nodiscard]] bool adds_force() const { return options_.action == gleaux::Action::add_force; }
  [[nodiscard]] bool is_measuring_torques() const {
    return checks_ && spin_checks_.model.is_measuring_forces();
  }

  std::unique_ptr<gleaux::Bath> translation_;
  std::unique_ptr<gleaux::Bath> spin_;      // empty without the keyword
  std::unique_ptr<gleaux::Rotors> rotors_;  // with it, from the first run on
  double sphere_factor_ = 0;
  FixGLESolvent* solvent_ = nullptr;  // during a run, with the keyword
  std::weak_ptr<const void> solvent_lifetime_;
  gleaux::BathClock clock_;

 private:
  struct SpinChecks {
    gleaux::Thermometer thermometer;
    gleaux::ModelCheck model;
  };

  void add_force(int vflag) override;

  // restart_formats.cpp
  [[nodiscard]] gleaux::RestartRecord own_record() const override;
  gleaux::RestartRecord read_record(const char* buffer) override;
  void resume(const gleaux::Vector& own) override;

  // spin.cpp
  void find_rotors();
  void begin_spin_run();
  [[nodiscard]] gleaux::Surroundings spin_surroundings(gleaux::Surroundings of_translation) const;
  gleaux::ImpulseSums finish_spin();
  void take_spin_temperature();
  void scale_spin(double factor);

  // in_solvent.cpp
  void find_solvent();
  void step_in_solvent();

  /// Names the arrays that the present hook changes.
  void changes(gleaux::data::Mask arrays);
  void detect_forces_and_constraints();
  void follow_timestep();
  void step();
  void step_in_box();
  [[nodiscard]] gleaux::ImpulseSums translation_impulses() const;
  void take_temperature();

  gleaux::BathOptions options_;
  SpinChecks spin_checks_;
  gleaux::solvent::Frame frame_;
  bool surroundings_are_known_ = false;
  bool ends_with_plain_kick_ = false;
  bool restarts_in_velocities_ = false;  // format 1 has Z in those units
};

}  // namespace LAMMPS_NS
