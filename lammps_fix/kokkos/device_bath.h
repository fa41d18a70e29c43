// Launches the kernels of one bath of fix gle/aux/kk, on whatever atoms it is bound to.
#pragma once

#include <functional>
#include <utility>

#include "kernel/integrator.h"
#include "kokkos/device_atoms.h"
#include "kokkos/device_state.h"

namespace gleaux::device {

/// It lasts for one hook of the fix.
class DeviceBath final : private Accelerator {
 public:
  /// `tables` keeps the models' coefficients. `visit_host` is needed only to remove the net noise.
  DeviceBath(Integrator& integrator, AtomViews atoms, DeviceAtoms& tables, DeviceState& state,
             DeviceTally& tally, std::function<Atoms()> visit_host = {})
      : integrator_(integrator),
        atoms_(std::move(atoms)),
        tables_(tables),
        state_(state),
        tally_(tally),
        visit_host_(std::move(visit_host)) {}

  // As those of Integrator.
  void advance(const StepSettings& settings) { integrator_.advance(*this, settings); }
  void coast(const StepSettings& settings) const;
  void kick(const StepSettings& settings) const;
  void finish();

 private:
  NoiseSums sum_noise(const StepPlan& plan, double& newcomers) override;
  void advance(const StepPlan& plan, const DrawPlan& draw, bool guesses) override;
  Atoms visit_host() override { return visit_host_(); }

  StepPlan with_tables(StepPlan plan);

  Integrator& integrator_;
  AtomViews atoms_;
  DeviceAtoms& tables_;
  DeviceState& state_;
  DeviceTally& tally_;
  std::function<Atoms()> visit_host_;
};

}  // namespace gleaux::device
