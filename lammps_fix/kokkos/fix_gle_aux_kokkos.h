// fix gle/aux/kk.
#pragma once

#include "bath/fix_gle_aux.h"
#include "kokkos/thermostat_kokkos.h"

namespace LAMMPS_NS {

class FixGLEAuxKokkos final : public ThermostatKokkos<FixGLEAux>, private gleaux::Accelerator {
 public:
  using ThermostatKokkos::ThermostatKokkos;

 private:
  void step_bath() override;
  void coast() override;
  void kick() override;
  void finish_bath_step() override;

  gleaux::NoiseSums sum_noise(const gleaux::StepPlan& plan, double& newcomers) override;
  void advance(const gleaux::StepPlan& plan, const gleaux::DrawPlan& draw, bool guesses) override;
  gleaux::Atoms visit_host() override;

  gleaux::StepPlan with_tables(gleaux::StepPlan plan);
};

}  // namespace LAMMPS_NS
