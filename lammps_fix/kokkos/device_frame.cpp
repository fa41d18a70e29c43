#include "kokkos/device_frame.h"

#include "solvent/atom_drag.h"

namespace gleaux::device {

void DeviceFrame::enter(const solvent::FramePlan& plan, const AtomViews& atoms,
                        const StateArrays& drags) {
  make_room(visits_, atoms.count);
  solvent::Visit* const visits = visits_.data();
  for_each(
      "gleaux: enter frame", atoms.count, KOKKOS_LAMBDA(int i) {
        if (!atoms.is_member(i)) return;
        solvent::enter_frame(plan, OneAtom{atoms, i}, atoms.mass(i), {drags.tiles.memory, i},
                             visits[i]);
      });
}

void DeviceFrame::leave(const solvent::FramePlan& plan, const AtomViews& atoms,
                        const StateArrays& drags, const TallyArrays& tally) const {
  solvent::Visit* const visits = visits_.data();
  for_each(
      "gleaux: leave frame", atoms.count, KOKKOS_LAMBDA(int i) {
        if (!atoms.is_member(i)) return;
        tally.add_work(i, solvent::leave_frame(plan, OneAtom{atoms, i}, atoms.mass(i),
                                               {drags.tiles.memory, i}, visits[i]));
        drags.live[i] = 1;
      });
}

void DeviceFrame::enter_again(const AtomViews& atoms) const {
  const solvent::Visit* const visits = visits_.data();
  for_each(
      "gleaux: enter frame", atoms.count, KOKKOS_LAMBDA(int i) {
        if (atoms.is_member(i)) solvent::enter_frame_again(OneAtom{atoms, i}, visits[i]);
      });
}

void DeviceFrame::leave_again(const AtomViews& atoms, const TallyArrays& tally) const {
  const solvent::Visit* const visits = visits_.data();
  for_each(
      "gleaux: leave frame", atoms.count, KOKKOS_LAMBDA(int i) {
        if (atoms.is_member(i))
          tally.add_work(i, solvent::leave_frame_again(OneAtom{atoms, i}, visits[i]));
      });
}

}  // namespace gleaux::device
