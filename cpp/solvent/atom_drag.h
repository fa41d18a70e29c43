// What passes between one atom and the solvent, on the host and on a GPU alike.
//
// The solvent's modes step only once in a cycle of some timesteps. In between, the bath's impulses
// on an atom add up, and the atom sees its own recoil at once, as on a blob of the solvent's
// `self_mass`. That keeps its temperature, which a flow that is held still would raise.
#pragma once

#include "kernel/kernel.h"
#include "kernel/vectors.h"
#include "solvent/frame.h"

namespace gleaux::solvent {

using namespace vectors;  // NOLINT(google-build-using-namespace)

/// An atom's rows of an AuxiliaryState.
class AtomDrag {
 public:
  static constexpr std::ptrdiff_t rows = 6;

  GLEAUX_ANYWHERE AtomDrag(double* tiles, std::ptrdiff_t atom)
      : first_(tiles + ((atom / tile_atoms) * rows * tile_atoms) + (atom % tile_atoms)) {}

  /// The solvent's velocity at the atom.
  [[nodiscard]] GLEAUX_ANYWHERE Triple flow(double inverse_self_mass) const {
    return minus(read(0), times(inverse_self_mass, impulse()));
  }
  /// What the bath has given the atom in this cycle.
  [[nodiscard]] GLEAUX_ANYWHERE Triple impulse() const { return read(3); }
  GLEAUX_ANYWHERE void add_impulse(const Triple& more) const { write(3, plus(impulse(), more)); }

  /// The grid's flow expects half of the last cycle's recoil again. `foreseen` takes out what of
  /// that the atom will feel by itself: see foreseen_recoil().
  GLEAUX_ANYWHERE void begin_cycle(const Triple& grid_flow, double foreseen) const {
    write(0, plus(grid_flow, times(foreseen, impulse())));
    write(3, {});
  }

 private:
  [[nodiscard]] GLEAUX_ANYWHERE Triple read(std::ptrdiff_t row) const {
    const double* const x = first_ + (row * tile_atoms);
    return {x[0], x[tile_atoms], x[2 * tile_atoms]};
  }
  GLEAUX_ANYWHERE void write(std::ptrdiff_t row, const Triple& values) const {
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis)
      first_[(row + axis) * tile_atoms] = values[axis];
  }

  double* first_;
};

// A `Host` is one atom, as in kernel/atom_step.h.

template <class Host>
GLEAUX_ANYWHERE void enter_frame(const FramePlan& plan, const Host& host, double mass,
                                 AtomDrag drag, Visit& visit) {
  const Triple flow = drag.flow(plan.inverse_self_mass);
  const Triple relative = minus(host.velocity(), flow);
  host.set_velocity(relative);
  visit = {flow, minus(times(plan.as_force ? 0 : -mass, relative), times(plan.kick, host.force()))};
}

/// The same frame once more, for the end of a bath step that is a force.
template <class Host>
GLEAUX_ANYWHERE void enter_frame_again(const Host& host, const Visit& visit) {
  host.set_velocity(minus(host.velocity(), visit.flow));
}

/// Returns the work that the frame has hidden.
template <class Host>
GLEAUX_ANYWHERE double leave_frame_again(const Host& host, const Visit& visit) {
  host.set_velocity(plus(host.velocity(), visit.flow));
  return dot(visit.impulse, visit.flow);
}

template <class Host>
GLEAUX_ANYWHERE double leave_frame(const FramePlan& plan, const Host& host, double mass,
                                   AtomDrag drag, Visit& visit) {
  if (plan.as_force) {
    visit.impulse = plus(visit.impulse, times(plan.kick, host.force()));
  } else {
    visit.impulse = plus(visit.impulse, times(mass, host.velocity()));
    host.set_position(plus(host.position(), times(plan.timestep, visit.flow)));
  }
  drag.add_impulse(visit.impulse);
  return leave_frame_again(host, visit);
}

}  // namespace gleaux::solvent
