#include "common/rattle_velocities.h"

#include <algorithm>

#include "atom.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "force.h"
#include "modify.h"
#include "update.h"

namespace gleaux {

void RattleVelocities::find_rattle(const PluginFix& fix) {
  has_looked_ = true;
  rattle_id_.clear();
  for (const LAMMPS_NS::Fix* other : fix.lammps().modify->get_fix_list()) {
    if (is_rattle(*other)) rattle_id_ = other->id;
  }
}

bool RattleVelocities::is_present(const PluginFix& fix) {
  if (!has_looked_) find_rattle(fix);  // a repeated fix command, then "run pre no"
  return !rattle_id_.empty();
}

void RattleVelocities::remember(const PluginFix& fix) {
  if (!is_present(fix)) return;
  const Atoms atoms = local_atoms(fix.lammps(), fix);
  saved_.assign(atoms.v, atoms.v + (3 * atoms.count));
}

// The forces now hold the constraint's, so a half kick gives the next half step's velocity.
void RattleVelocities::average(const PluginFix& fix) {
  LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  const Atoms atoms = local_atoms(lammps, fix);
  LAMMPS_NS::Fix* const rattle = lammps.modify->get_fix_by_id(rattle_id_);
  const double kick = 0.5 * lammps.update->dt * lammps.force->ftm2v;
  saved_.resize(3 * atoms.count);
  for (int atom = 0; atom < atoms.count; ++atom) {
    const bool held = rattle != nullptr && acts_on(lammps, *rattle, atom);
    for (int k = 3 * atom; k < 3 * (atom + 1); ++k) {
      const double next = atoms.v[k] + (kick * atoms.f[k] / mass_of(atoms, atom));
      saved_[k] = held ? (saved_[k] + next) / 2 : atoms.v[k];
    }
  }
}

void RattleVelocities::exchange(const PluginFix& fix) {
  std::swap_ranges(saved_.begin(), saved_.end(), local_atoms(fix.lammps(), fix).v);
}

}  // namespace gleaux
