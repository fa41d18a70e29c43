#include "solvent/frame.h"

#include "solvent/atom_drag.h"

namespace gleaux::solvent {
namespace {

struct HostAtom {
  const Atoms& atoms;
  std::ptrdiff_t atom;

  [[nodiscard]] Triple position() const { return triple_at(atoms.x + (3 * atom)); }
  [[nodiscard]] Triple velocity() const { return triple_at(atoms.v + (3 * atom)); }
  [[nodiscard]] Triple force() const { return triple_at(atoms.f + (3 * atom)); }
  void set_position(const Triple& x) const { put(atoms.x + (3 * atom), x); }
  void set_velocity(const Triple& v) const { put(atoms.v + (3 * atom), v); }
};

// The atoms are a copy, so that the compiler knows that no store changes them.
template <class Work>
void for_each_member(const Atoms atoms, Work work) {
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) != 0) work(HostAtom{atoms, i}, i, mass_of(atoms, i));
  }
}

}  // namespace

void Frame::enter(const FramePlan& plan, const Atoms& atoms, AuxiliaryState& drags) {
  visits_.resize(atoms.count);
  for_each_member(atoms, [plan, tiles = drags.tiles_from(0).memory, visits = visits_.data()](
                             const HostAtom& host, std::ptrdiff_t i, double mass) {
    enter_frame(plan, host, mass, {tiles, i}, visits[i]);
  });
}

void Frame::leave(const FramePlan& plan, const Atoms& atoms, AuxiliaryState& drags) {
  double work = 0;
  for_each_member(atoms, [&, plan, tiles = drags.tiles_from(0).memory, visits = visits_.data()](
                             const HostAtom& host, std::ptrdiff_t i, double mass) {
    work += leave_frame(plan, host, mass, {tiles, i}, visits[i]);
    if (!drags.is_live(i)) drags.set_live(i, true);
  });
  work_ = work;
}

void Frame::enter_again(const Atoms& atoms) const {
  for_each_member(atoms, [&](const HostAtom& host, std::ptrdiff_t i, double) {
    enter_frame_again(host, visits_[i]);
  });
}

void Frame::leave_again(const Atoms& atoms) const {
  for_each_member(atoms, [&](const HostAtom& host, std::ptrdiff_t i, double) {
    leave_frame_again(host, visits_[i]);
  });
}

}  // namespace gleaux::solvent
