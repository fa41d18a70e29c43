#include "common/other_fixes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include "atom.h"
#include "common/host.h"
#include "common/plugin_fix.h"
#include "force.h"
#include "input.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

// A style belongs to the family of its first word: shake/kk to shake.
bool is_one_of(std::string_view style, std::initializer_list<std::string_view> families) {
  return std::count(families.begin(), families.end(), style.substr(0, style.find('/'))) > 0;
}

// Each atom's rigid body, or -1. Null if the fix does not tell.
const int* bodies_of(Fix& fix) {
  int dimensions = 0;
  const void* const bodies = fix.rigid_flag != 0 ? fix.extract("body", dimensions) : nullptr;
  return dimensions == 1 ? static_cast<const int*>(bodies) : nullptr;
}

bool is_plain_nve(const Fix& fix) {
  const std::string_view style = plain_style(fix);
  return style == "nve" || style == "nve/sphere" || style == "nve/asphere";
}

bool has_clusters(const Fix& fix) { return is_one_of(fix.style, {"shake", "rattle"}); }

// The IDs of the atoms that shake holds together with one.
struct Cluster {
  Cluster(Fix& shake, int atom) {
    shake.pack_exchange(atom, record.data());
    size = record[0] == 1 ? 3 : static_cast<int>(record[0]);  // 1 stands for an angle
  }
  [[nodiscard]] LAMMPS_NS::tagint id(int k) const {
    return static_cast<LAMMPS_NS::tagint>(record[k + 1]);
  }

  std::array<double, 64> record{};
  int size = 0;
};

// The hooks at which LAMMPS calls a fix.
int hooks_of(const LAMMPS& lammps, const Fix* fix) {
  const LAMMPS_NS::Modify& modify = *lammps.modify;
  return modify.fmask[std::find(modify.fix, modify.fix + modify.nfix, fix) - modify.fix];
}

bool pushes(LAMMPS& lammps, Fix& fix) {
  const bool acts = (hooks_of(lammps, &fix) & LAMMPS_NS::FixConst::POST_FORCE) != 0;
  const bool only_stops = holds_by_force(fix) || is_one_of(fix.style, {"enforce2d"});
  return acts && !only_stops && dynamic_cast<PluginFix*>(&fix) == nullptr;
}

bool shares_group(const LAMMPS_NS::Atom& atom, int first_bit, int second_bit) {
  const int both = first_bit | second_bit;
  int shared = 0;
  for (int i = 0; i < atom.nlocal; ++i) shared |= static_cast<int>((atom.mask[i] & both) == both);
  return shared != 0;
}

}  // namespace

std::string_view plain_style(const Fix& fix) {
  std::string_view style = fix.style;
  for (const char* const suffix : {"/kk", "/omp", "/gpu", "/intel", "/opt"})
    style = style.substr(0, style.find(suffix));
  return style;
}

bool is_wall(const Fix& fix) { return is_one_of(fix.style, {"wall"}); }

bool is_constraint(const Fix& fix) { return has_clusters(fix) || is_one_of(fix.style, {"ilves"}); }

bool is_rattle(const Fix& fix) { return is_one_of(fix.style, {"rattle"}); }

bool removes_freedom(const Fix& fix) { return fix.rigid_flag != 0 || is_constraint(fix); }

bool holds_by_force(const Fix& fix) {
  return is_one_of(fix.style, {"setforce", "planeforce", "lineforce", "aveforce", "freeze"});
}

bool zeroes_force(const Fix& fix) { return is_one_of(fix.style, {"setforce", "freeze"}); }

bool ignores_forces(const Fix& fix) {
  return is_one_of(fix.style, {"move"}) || plain_style(fix) == "nve/noforce";
}

bool adds_friction(Fix& fix) {
  // Rigid bodies ask for that hook only with their keyword langevin.
  if (is_one_of(fix.style, {"rigid"}))
    return (fix.setmask() & LAMMPS_NS::FixConst::POST_FORCE) != 0;
  const std::string_view style = plain_style(fix);
  if (style.rfind("gle/vacf", 0) == 0 || style == "viscous/sphere" || style == "langevin/spin") {
    return false;
  }
  return is_one_of(style, {"langevin", "gle", "gld", "ffl", "gjf", "qtb", "viscous"}) ||
         style == "temp/csld" || style == "nve/dotc/langevin";
}

// Such a fix does not tell its settings, so it is shown forces that it would never set itself.
std::array<bool, 3> held_axes(LAMMPS& lammps, Fix& holder, int group_bit) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  const auto probe = [](int i) { return std::sqrt(2.0 + i); };
  Vector forces;
  for (int i = 0; i < atom.nlocal; ++i) {
    for (int axis = 0; axis < 3; ++axis) forces.push_back(std::exchange(atom.f[i][axis], probe(i)));
  }
  holder.post_force(0);
  std::array<bool, 3> held{};
  for (int i = 0, k = 0; i < atom.nlocal; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      const bool changed = std::exchange(atom.f[i][axis], forces[k++]) != probe(i);
      held[axis] = held[axis] || (changed && (atom.mask[i] & group_bit) != 0);
    }
  }
  for (bool& one : held) one = on_any_rank(lammps, one);
  return held;
}

bool acts_on(LAMMPS& lammps, Fix& other, int atom) {
  if (const int* const body = bodies_of(other)) return body[atom] >= 0;
  if (has_clusters(other)) return Cluster(other, atom).size > 0;
  return !is_constraint(other) || lammps.atom->nspecial == nullptr ||
         lammps.atom->nspecial[atom][0] > 0;
}

bool overlaps_here(LAMMPS& lammps, Fix& other, int group_bit) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  if (!shares_group(atom, group_bit, other.groupbit)) return false;
  const int both = group_bit | other.groupbit;
  for (int i = 0; i < atom.nlocal; ++i) {
    if ((atom.mask[i] & both) == both && acts_on(lammps, other, i)) return true;
  }
  return false;
}

bool is_constrained(LAMMPS& lammps, int group_bit) {
  const auto& fixes = lammps.modify->get_fix_list();
  return on_any_rank(lammps, std::any_of(fixes.begin(), fixes.end(), [&](Fix* other) {
                       return removes_freedom(*other) && overlaps_here(lammps, *other, group_bit);
                     }));
}

bool splits_here(LAMMPS& lammps, Fix& other, int group_bit) {
  LAMMPS_NS::Atom& atom = *lammps.atom;
  const auto is_member = [&](int i) { return (atom.mask[i] & group_bit) != 0; };
  if (group_bit == 1) return false;  // the group "all"
  const int* const body = bodies_of(other);
  std::map<int, bool> in_group;
  for (int i = 0; body != nullptr && i < atom.nlocal; ++i) {
    if (body[i] >= 0 && in_group.emplace(body[i], is_member(i)).first->second != is_member(i)) {
      return true;
    }
  }
  for (int i = 0; has_clusters(other) && i < atom.nlocal; ++i) {
    const Cluster cluster(other, i);
    for (int k = 0; k < cluster.size; ++k) {
      const int partner = atom.map(cluster.id(k));
      if (partner >= 0 && is_member(partner) != is_member(i)) return true;
    }
  }
  return false;
}

bool lacks_integrator(LAMMPS& lammps, int group_bit) {
  bool integrated = false;
  for (const Fix* other : lammps.modify->get_fix_list()) {
    integrated = integrated || (other->time_integrate != 0 &&
                                shares_group(*lammps.atom, group_bit, other->groupbit));
  }
  const bool has_atoms = on_any_rank(lammps, shares_group(*lammps.atom, group_bit, 0));
  return !on_any_rank(lammps, integrated) && has_atoms;
}

bool is_integrated_twice(LAMMPS& lammps, int group_bit) {
  bool twice = false;
  std::vector<int> earlier_bits;
  for (const Fix* other : lammps.modify->get_fix_list()) {
    if (!is_one_of(other->style, {"nve", "nvt", "nph", "npt"})) continue;
    for (const int bit : earlier_bits) {
      twice = twice || shares_group(*lammps.atom, group_bit | bit, other->groupbit);
    }
    earlier_bits.push_back(other->groupbit);
  }
  return on_any_rank(lammps, twice);
}

int integrated_groups(const LAMMPS& lammps) {
  int bits = 0;
  for (const Fix* other : lammps.modify->get_fix_list()) {
    if (other->time_integrate != 0) bits |= other->groupbit;
  }
  return bits;
}

bool holds_any_atom(const LAMMPS& lammps) {
  const auto& fixes = lammps.modify->get_fix_list();
  return std::any_of(fixes.begin(), fixes.end(),
                     [](const Fix* fix) { return holds_by_force(*fix) || ignores_forces(*fix); });
}

bool has_rigid_bodies(const LAMMPS& lammps) {
  const auto& fixes = lammps.modify->get_fix_list();
  return std::any_of(fixes.begin(), fixes.end(),
                     [](const Fix* fix) { return fix->rigid_flag != 0; });
}

bool is_driven(const LAMMPS& lammps, double temperature) {
  const auto& fixes = lammps.modify->get_fix_list();
  return std::any_of(fixes.begin(), fixes.end(), [temperature](Fix* fix) {
    int dimensions = 0;
    const auto* const target = static_cast<const double*>(fix->extract("t_target", dimensions));
    return (target != nullptr && std::abs(*target - temperature) > 0.01 * temperature) ||
           is_one_of(fix->style,
                     {"accelerate", "adapt",   "add",       "addforce", "addtorque", "append",
                      "aveforce",   "bond",    "colvars",   "deform",   "deposit",   "drag",
                      "efield",     "ehex",    "evaporate", "external", "flow",      "gravity",
                      "heat",       "indent",  "move",      "plumed",   "pour",      "propel",
                      "smd",        "thermal", "tmd",       "ttm",      "viscosity"});
  });
}

bool ends_with_plain_kick(LAMMPS& lammps, const Fix& thermostat) {
  using namespace LAMMPS_NS::FixConst;  // NOLINT(google-build-using-namespace)
  int kicks = 0;
  int in_between = FINAL_INTEGRATE | END_OF_STEP;
  for (Fix* other : lammps.modify->get_fix_list()) {
    const bool has_group = other->igroup == 0 || other->igroup == thermostat.igroup;
    if (other == &thermostat) {
      in_between = POST_FORCE | FINAL_INTEGRATE;
    } else if (has_group && is_plain_nve(*other)) {
      ++kicks;
    } else if ((hooks_of(lammps, other) & in_between) != 0) {
      return false;
    }
  }
  return kicks == 1;
}

bool has_forces(LAMMPS& lammps) {
  const LAMMPS_NS::Force& force = *lammps.force;
  const auto& fixes = lammps.modify->get_fix_list();
  return force.pair != nullptr || force.bond != nullptr || force.angle != nullptr ||
         force.dihedral != nullptr || force.improper != nullptr ||
         std::any_of(fixes.begin(), fixes.end(),
                     [&](Fix* fix) { return fix->rigid_flag != 0 || pushes(lammps, *fix); });
}

bool has_forces_after(LAMMPS& lammps, const Fix& thermostat) {
  const auto& fixes = lammps.modify->get_fix_list();
  return std::any_of(std::find(fixes.begin(), fixes.end(), &thermostat), fixes.end(),
                     [&](Fix* fix) { return pushes(lammps, *fix); });
}

bool has_trial_moves(LAMMPS& lammps) {
  const LAMMPS_NS::Modify& modify = *lammps.modify;
  return std::any_of(modify.fix, modify.fix + modify.nfix, [&](const Fix* fix) {
    return fix->force_reneighbor != 0 && fix->next_reneighbor == lammps.update->ntimestep;
  });
}

bool has_nested_steps(const LAMMPS& lammps) {
  return is_one_of(lammps.update->integrate_style, {"respa"});
}

bool is_rerun(const LAMMPS& lammps) {
  return lammps.input->command != nullptr && std::string_view(lammps.input->command) == "rerun";
}

}  // namespace gleaux
