#include "bath/company.h"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <map>
#include <optional>
#include <string_view>

#include "atom.h"
#include "force.h"
#include "host.h"
#include "model/text.h"
#include "modify.h"
#include "neighbor.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

// A style belongs to the family of its first word: shake/kk to shake.
bool is_one_of(std::string_view style, std::initializer_list<std::string_view> families) {
  return std::count(families.begin(), families.end(), style.substr(0, style.find('/'))) > 0;
}

bool is_constraint(const Fix& fix) { return is_one_of(fix.style, {"shake", "rattle", "ilves"}); }

bool holds_by_force(const Fix& fix) {
  return is_one_of(fix.style, {"setforce", "planeforce", "lineforce", "aveforce", "freeze"});
}

bool adds_force(LAMMPS& lammps, Fix& fix) {
  const bool acts = (lammps.modify->get_fix_mask(&fix) & LAMMPS_NS::FixConst::POST_FORCE) != 0;
  return acts && is_one_of(fix.style, {"spring", "wall", "addforce", "addtorque", "efield",
                                       "gravity", "indent", "restrain", "drag", "smd", "plumed",
                                       "colvars", "cmap", "external", "propel", "orient", "ti"});
}

std::optional<Conflict> when_skipping_steps(const Fix& other, const Options& options) {
  if (options.every == 1) return std::nullopt;
  Conflict conflict;
  if (other.rigid_flag != 0 || is_constraint(other)) {
    // A constraint takes away what a bath step gave along it, which cools Z in that direction in
    // proportion to the step. As a molecule turns, that cools its rotation.
    conflict.message =
        "rigid bodies and constrained molecules would run cold. Use 'every 1' with 'integrate no'";
  } else if (options.action == Action::add_force && std::string_view(other.style) == "dt/reset") {
    // The force acts in two half kicks, between which that fix sees it and changes the timestep.
    conflict.message =
        "the timestep would shrink in answer to each bath step, and the atoms would run cold. Use "
        "'every 1' or 'integrate yes'";
  } else {
    return std::nullopt;
  }
  conflict.message = text("with 'every ", options.every, "', ", conflict.message);
  return conflict;
}

std::optional<Conflict> when_integrating(const Fix& other) {
  Conflict conflict;
  if (other.rigid_flag != 0 || is_constraint(other)) {
    conflict.message = "rigid bodies and constraints are not supported without 'integrate no'";
  } else if (other.time_integrate != 0) {
    conflict.message = "both integrate time, so atoms would move twice. Add 'integrate no'";
  } else if (holds_by_force(other)) {
    conflict.fatal = false;
    conflict.message =
        "that cannot hold atoms against the bath. Use 'integrate no' with fix nve, or leave "
        "those atoms out of the group";
  } else {
    return std::nullopt;
  }
  return conflict;
}

// Rigid bodies sum their forces after all fixes have acted, and LAMMPS warns if told otherwise.
std::optional<Conflict> when_adding_force(LAMMPS& lammps, Fix& other, bool comes_first) {
  Conflict conflict;
  if (comes_first && (is_constraint(other) || holds_by_force(other))) {
    conflict.message = "the order is wrong. That fix must see the bath's force: define it after";
  } else if (!comes_first && adds_force(lammps, other)) {
    conflict.fatal = false;
    conflict.message =
        "in this order the bath misses that fix's force, which biases the temperature: define it "
        "before";
  } else {
    return std::nullopt;
  }
  conflict.message += " the bath";
  return conflict;
}

// Rigid bodies and constraints are often given the group "all" and act on only some of its atoms.
bool acts_on(LAMMPS& lammps, Fix& other, int atom) {
  if (other.rigid_flag != 0) {
    int dimensions = 0;
    const auto* const body = static_cast<const int*>(other.extract("body", dimensions));
    return body == nullptr || dimensions != 1 || body[atom] >= 0;
  }
  if (is_one_of(other.style, {"shake", "rattle"})) {
    std::array<double, 64> record{};  // starts with the size of the atom's cluster
    other.pack_exchange(atom, record.data());
    return record[0] != 0;
  }
  return !is_constraint(other) || lammps.atom->nspecial == nullptr ||
         lammps.atom->nspecial[atom][0] > 0;
}

bool shares_group(const LAMMPS_NS::Atom& atom, int first_bit, int second_bit) {
  const int both = first_bit | second_bit;
  int shared = 0;
  for (int i = 0; i < atom.nlocal; ++i) shared |= static_cast<int>((atom.mask[i] & both) == both);
  return shared != 0;
}

}  // namespace

std::vector<Conflict> possible_conflicts(LAMMPS& lammps, const Fix& bath, const Options& options) {
  if (is_one_of(lammps.update->integrate_style, {"respa"})) {
    throw InputError("rRESPA (run_style respa) is not supported; use run_style verlet");
  }
  std::vector<Conflict> conflicts;
  bool comes_first = true;
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (other == &bath) {
      comes_first = false;
      continue;
    }
    std::optional<Conflict> found = when_skipping_steps(*other, options);
    if (!found) {
      found = options.action == Action::integrate ? when_integrating(*other)
                                                  : when_adding_force(lammps, *other, comes_first);
    }
    if (!found) continue;
    conflicts.push_back({other->id, other->groupbit, found->fatal,
                         text("the group of fix ", bath.id, " overlaps with fix ", other->id, " (",
                              other->style, "): ", found->message)});
  }
  return conflicts;
}

bool arises_here(LAMMPS& lammps, const Fix& bath, const Conflict& conflict) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  if (!shares_group(atom, bath.groupbit, conflict.group_bit)) return false;
  Fix* const other = lammps.modify->get_fix_by_id(conflict.id);
  const int both = bath.groupbit | conflict.group_bit;
  for (int i = 0; other != nullptr && i < atom.nlocal; ++i) {
    if ((atom.mask[i] & both) == both && acts_on(lammps, *other, i)) return true;
  }
  return false;
}

bool lacks_integrator(LAMMPS& lammps, const Fix& bath) {
  bool integrated = false;
  for (const Fix* other : lammps.modify->get_fix_list()) {
    integrated = integrated || (other->time_integrate != 0 &&
                                shares_group(*lammps.atom, bath.groupbit, other->groupbit));
  }
  const bool has_atoms = on_any_rank(lammps, shares_group(*lammps.atom, bath.groupbit, 0));
  return !on_any_rank(lammps, integrated) && has_atoms;
}

bool splits_rigid_bodies(LAMMPS& lammps, const Fix& bath) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  bool splits = false;
  for (Fix* other : lammps.modify->get_fix_list()) {
    int dimensions = 0;
    const auto* const body = static_cast<const int*>(
        other->rigid_flag != 0 ? other->extract("body", dimensions) : nullptr);
    std::map<int, bool> in_bath;
    for (int i = 0; body != nullptr && dimensions == 1 && i < atom.nlocal; ++i) {
      const bool member = (atom.mask[i] & bath.groupbit) != 0;
      if (body[i] >= 0 && in_bath.emplace(body[i], member).first->second != member) splits = true;
    }
  }
  return on_any_rank(lammps, splits) && lammps.neighbor->exclude == 0;
}

bool ends_with_plain_kick(LAMMPS& lammps, const Fix& bath) {
  using namespace LAMMPS_NS::FixConst;  // NOLINT(google-build-using-namespace)
  int kicks = 0;
  int in_between = FINAL_INTEGRATE | END_OF_STEP;
  for (Fix* other : lammps.modify->get_fix_list()) {
    const bool has_group = other->igroup == 0 || other->igroup == bath.igroup;
    if (other == &bath) {
      in_between = POST_FORCE | FINAL_INTEGRATE;
    } else if (has_group && std::string_view(other->style) == "nve") {
      ++kicks;
    } else if ((lammps.modify->get_fix_mask(other) & in_between) != 0) {
      return false;
    }
  }
  return kicks == 1;
}

bool has_forces(LAMMPS& lammps) {
  const LAMMPS_NS::Force& force = *lammps.force;
  const auto& fixes = lammps.modify->get_fix_list();
  return force.pair != nullptr || force.bond != nullptr || force.angle != nullptr ||
         std::any_of(fixes.begin(), fixes.end(),
                     [&](Fix* fix) { return adds_force(lammps, *fix); });
}

bool has_trial_moves(LAMMPS& lammps) {
  const LAMMPS_NS::Modify& modify = *lammps.modify;
  return std::any_of(modify.fix, modify.fix + modify.nfix, [&](const Fix* fix) {
    return fix->force_reneighbor != 0 && fix->next_reneighbor == lammps.update->ntimestep;
  });
}

}  // namespace gleaux
