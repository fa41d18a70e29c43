// The frame of solvent/frame.h on the device.
#pragma once

#include "kokkos/device_atoms.h"
#include "kokkos/device_state.h"
#include "solvent/frame.h"

namespace gleaux::device {

/// The work that it hides goes to `tally`, which must be that of the bath's last kernel.
class DeviceFrame {
 public:
  void enter(const solvent::FramePlan& plan, const AtomViews& atoms, const StateArrays& drags);
  void leave(const solvent::FramePlan& plan, const AtomViews& atoms, const StateArrays& drags,
             const TallyArrays& tally) const;
  void enter_again(const AtomViews& atoms) const;
  void leave_again(const AtomViews& atoms, const TallyArrays& tally) const;

 private:
  View<solvent::Visit*> visits_;
};

}  // namespace gleaux::device
