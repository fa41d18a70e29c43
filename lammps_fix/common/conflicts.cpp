#include "common/conflicts.h"

#include <optional>

#include "common/host.h"
#include "common/other_fixes.h"
#include "common/thermostat.h"
#include "model/text.h"
#include "modify.h"
#include "neighbor.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;
using LAMMPS_NS::Thermostat;

struct Objection {
  std::string reason;
  bool fatal = true;  // else "check no" lets it pass
};

std::optional<Objection> second_friction(const Thermostat& thermostat, Fix& other) {
  const auto* const bath = dynamic_cast<const Thermostat*>(&other);
  const std::array<bool, 3> axes = bath != nullptr ? bath->axes() : std::array{true, true, true};
  if (!adds_friction(other) || thermostat.is_selective() ||
      !share_an_axis(thermostat.axes(), axes)) {
    return std::nullopt;
  }
  return Objection{
      "the friction of that thermostat adds to the bath's, so D would be too small. "
      "Remove it",
      false};
}

std::optional<Objection> when_integrating(const Fix& other, bool holds_other_axes) {
  if (removes_freedom(other)) {
    return Objection{"rigid bodies and constraints are not supported without 'integrate no'"};
  }
  if (other.time_integrate != 0) {
    return Objection{"both integrate time, so atoms would move twice. Add 'integrate no'"};
  }
  if (!holds_by_force(other) || holds_other_axes) return std::nullopt;
  return Objection{
      "that cannot hold atoms against the bath. Use 'integrate no' with fix nve, or leave those "
      "atoms out of the group",
      false};
}

// Rigid bodies sum their forces after all fixes have acted, and LAMMPS warns if told otherwise.
bool must_see_force(const Fix& other) { return is_constraint(other) || holds_by_force(other); }

std::optional<Objection> when_adding_force(const Fix& other, bool acts_first, int every) {
  if (acts_first && must_see_force(other)) {
    return Objection{
        "the order is wrong. That fix must see the bath's force: define it after the bath"};
  }
  if (every == 1 || plain_style(other) != "dt/reset") return std::nullopt;
  // The force acts in two half kicks, between which that fix sees it and changes the timestep.
  return Objection{text("with 'every ", every,
                        "', the timestep would shrink in answer to each bath step, and the atoms "
                        "would run cold. Use 'every 1' or 'integrate yes'")};
}

void check_integrator(PluginFix& thermostat) {
  LAMMPS& lammps = thermostat.lammps();
  if (is_integrated_twice(lammps, thermostat.groupbit)) {
    thermostat.fail(text("two fixes integrate the atoms of fix ", thermostat.id,
                         ", so they would move twice. Remove one of them"));
  }
  bool splits = false;
  for (Fix* other : lammps.modify->get_fix_list()) {
    splits = splits || (other->rigid_flag != 0 && splits_here(lammps, *other, thermostat.groupbit));
  }
  if (on_any_rank(lammps, splits) && lammps.neighbor->exclude == 0) {
    thermostat.object("split body",
                      text("fix ", thermostat.id,
                           " has only part of a rigid body, so any force within that body would "
                           "propel it. Exclude those with neigh_modify exclude, and delete the "
                           "body's bonds"));
  }
  if (lammps.update->nsteps > 0 && lacks_integrator(lammps, thermostat.groupbit)) {
    thermostat.fail(text("fix ", thermostat.id,
                         " only adds a force, and needs an integrator for its atoms, such as fix "
                         "nve"));
  }
}

}  // namespace

bool Conflicts::overlaps(PluginFix& thermostat, Fix& other) const {
  // Atoms that only take the recoil may have a thermostat of their own.
  return overlaps_here(thermostat.lammps(), other, thermostat.groupbit) ||
         (other_bit_ != 0 && !adds_friction(other) &&
          overlaps_here(thermostat.lammps(), other, other_bit_));
}

bool Conflicts::follows_a_holder(PluginFix& thermostat) const {
  bool found = false;
  for (Fix* other : thermostat.lammps().modify->get_fix_list()) {
    if (other == &thermostat) break;
    found = found || (must_see_force(*other) && overlaps(thermostat, *other));
  }
  return on_any_rank(thermostat.lammps(), found);
}

void Conflicts::probe_holders(Thermostat& thermostat) {
  holders_of_other_axes_.clear();
  if (!thermostat.lacks_an_axis()) return;
  for (Fix* other : thermostat.lammps().modify->get_fix_list()) {
    if (!holds_by_force(*other)) continue;
    const std::array<bool, 3> held = held_axes(thermostat.lammps(), *other, thermostat.groupbit);
    if (!share_an_axis(thermostat.axes(), held)) holders_of_other_axes_.insert(other);
  }
}

void Conflicts::check(Thermostat& thermostat, int every, int other_bit) {
  other_bit_ = other_bit;
  LAMMPS& lammps = thermostat.lammps();
  if (has_nested_steps(lammps)) {
    thermostat.fail("rRESPA (run_style respa) is not supported; use run_style verlet");
  }
  const bool integrates = thermostat.time_integrate != 0;
  possible_.clear();
  must_act_early_ = !integrates && follows_a_holder(thermostat);
  bool acts_first = !must_act_early_;
  for (Fix* other : lammps.modify->get_fix_list()) {
    acts_first = acts_first && other != &thermostat;
    if (other == &thermostat) continue;
    std::optional<Objection> found =
        integrates ? when_integrating(*other, holders_of_other_axes_.count(other) > 0)
                   : when_adding_force(*other, acts_first, every);
    if (!found) found = second_friction(thermostat, *other);
    if (!found) continue;
    const std::string message = text("the group of fix ", thermostat.id, " overlaps with fix ",
                                     other->id, " (", other->style, "): ", found->reason);
    if (!on_any_rank(lammps, overlaps(thermostat, *other))) {
      possible_.push_back({other->id, found->fatal, message});
    } else if (found->fatal) {
      thermostat.fail(message);
    } else {
      thermostat.object(text("fix ", other->id), message);
    }
  }
  if (!integrates) check_integrator(thermostat);
}

void Conflicts::watch(PluginFix& thermostat) {
  LAMMPS& lammps = thermostat.lammps();
  for (auto conflict = possible_.begin(); conflict != possible_.end();) {
    Fix* const other = lammps.modify->get_fix_by_id(conflict->id);
    if (other == nullptr || !overlaps(thermostat, *other)) {
      ++conflict;
      continue;
    }
    if (conflict->fatal) thermostat.fail_here(conflict->message);
    thermostat.object_here(conflict->message);
    conflict = possible_.erase(conflict);
  }
}

}  // namespace gleaux
