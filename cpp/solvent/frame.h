// A bath in a solvent makes its usual step, but in the frame that moves with the flow at each atom.
#pragma once

#include <array>
#include <vector>

#include "kernel/auxiliary_state.h"

namespace gleaux::solvent {

struct FramePlan {
  bool as_force = false;
  double timestep = 0;
  double kick = 0;  ///< the momentum that a unit force gives within the bath's step
  double inverse_self_mass = 0;
};

/// What an atom keeps from entering the frame to the end of the timestep.
struct Visit {
  std::array<double, 3> flow;
  /// The bath's. Within the frame, minus the momentum that the atom has without the bath.
  std::array<double, 3> impulse;
};

/// The functions of atom_drag.h, for a group on the host.
class Frame {
 public:
  void enter(const FramePlan& plan, const Atoms& atoms, AuxiliaryState& drags);
  void leave(const FramePlan& plan, const Atoms& atoms, AuxiliaryState& drags);
  void enter_again(const Atoms& atoms) const;
  void leave_again(const Atoms& atoms) const;
  /// What the frame has hidden of the work of the last bath step.
  [[nodiscard]] double work() const { return work_; }

 private:
  std::vector<Visit> visits_;
  double work_ = 0;
};

}  // namespace gleaux::solvent
