#include "bath/spin_surroundings.h"

#include <algorithm>
#include <string_view>

#include "atom.h"
#include "common/host.h"
#include "common/other_fixes.h"
#include "common/thermostat.h"
#include "domain.h"
#include "force.h"
#include "kernel/rotation.h"
#include "model/text.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Atom;
using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

constexpr double solid_disc = 0.5;

bool has_in_style(const Fix& fix, std::string_view part) {
  return std::string_view(fix.style).find(part) != std::string_view::npos;
}

// Gives an array of the local atoms its values back.
class SavedTriples {
 public:
  SavedTriples(const Atom& atom, double** array) {
    if (atom.nlocal == 0) return;
    first_ = array[0];
    values_.assign(first_, first_ + (std::ptrdiff_t{3} * atom.nlocal));
  }
  SavedTriples(const SavedTriples&) = delete;
  SavedTriples& operator=(const SavedTriples&) = delete;
  ~SavedTriples() { std::copy(values_.begin(), values_.end(), first_); }

  [[nodiscard]] bool has_changed(int i) const {
    const std::ptrdiff_t k = std::ptrdiff_t{3} * i;
    return !std::equal(first_ + k, first_ + k + 3, values_.begin() + k);
  }

 private:
  double* first_ = nullptr;
  Vector values_;
};

// fix langevin does not tell whether it has "omega" or "angmom", so it is asked for its forces.
bool adds_torque(LAMMPS& lammps, Fix& langevin, int group_bit) {
  const Atom& atom = *lammps.atom;
  const SavedTriples forces(atom, atom.f);
  const SavedTriples torques(atom, atom.torque);
  langevin.post_force(0);
  bool adds = false;
  for (int i = 0; i < atom.nlocal; ++i)
    adds = adds || ((atom.mask[i] & group_bit) != 0 && torques.has_changed(i));
  return on_any_rank(lammps, adds);
}

bool adds_spin_friction(PluginFix& fix, Fix& other) {
  if (const auto* const bath = dynamic_cast<const LAMMPS_NS::Thermostat*>(&other)) {
    return share_an_axis(bath->spin_axes(), dynamic_cast<LAMMPS_NS::Thermostat&>(fix).spin_axes());
  }
  if (has_in_style(other, "viscous/sphere") || has_in_style(other, "dotc/langevin")) return true;
  if (other.rigid_flag != 0) return adds_friction(other);
  return plain_style(other) == "langevin" && adds_torque(fix.lammps(), other, fix.groupbit);
}

bool acts_on_any(LAMMPS& lammps, Fix& other, const Atoms& rotors) {
  const int both = rotors.group_bit | other.groupbit;
  bool acts = false;
  for (int i = 0; i < rotors.count && !acts; ++i)
    acts = (rotors.mask[i] & both) == both && acts_on(lammps, other, i);
  return on_any_rank(lammps, acts);
}

bool turns(const Fix& integrator, bool ellipsoids) {
  if (const auto* const bath = dynamic_cast<const LAMMPS_NS::Thermostat*>(&integrator))
    return bath->spin_axes() != std::array<bool, 3>{};
  return integrator.rigid_flag != 0 || ignores_forces(integrator) ||
         has_in_style(integrator, ellipsoids ? "/asphere" : "/sphere") ||
         has_in_style(integrator, "nve/dot");
}

// The fix does not tell its keyword "disc", so it is asked for a half kick.
bool integrates_discs(LAMMPS& lammps, Fix& integrator, int group_bit) {
  const Atom& atom = *lammps.atom;
  const SavedTriples velocities(atom, atom.v);
  const SavedTriples spins(atom, atom.omega);
  const SavedTriples torques(atom, atom.torque);
  for (int i = 0; i < atom.nlocal; ++i) {
    atom.omega[i][2] = 0;
    atom.torque[i][2] = atom.rmass[i] * atom.radius[i] * atom.radius[i];
  }
  integrator.final_integrate();
  const double kick = 0.5 * lammps.update->dt * lammps.force->ftm2v;
  const int both = group_bit | integrator.groupbit;
  bool discs = false;
  for (int i = 0; i < atom.nlocal; ++i) {
    if ((atom.mask[i] & both) != both) continue;
    discs = discs || kick / atom.omega[i][2] > (rotation::solid_sphere + solid_disc) / 2;
  }
  return on_any_rank(lammps, discs);
}

}  // namespace

double sphere_factor_of(PluginFix& fix) {
  LAMMPS& lammps = fix.lammps();
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (lammps.domain->dimension == 2 && has_in_style(*other, "nve/sphere") &&
        integrates_discs(lammps, *other, fix.groupbit)) {
      return solid_disc;
    }
  }
  return rotation::solid_sphere;
}

void check_spin_surroundings(PluginFix& fix, Rotors& rotors) {
  LAMMPS& lammps = fix.lammps();
  const bool ellipsoids = rotors.are_ellipsoids();
  const Atoms atoms = rotors.bind();
  if (fix.time_integrate != 0 && lammps.atom->quat_flag != 0) {
    fix.fail("this atom style has orientations of its own. Use 'integrate no' with its integrator");
  }
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (other == &fix || !acts_on_any(lammps, *other, atoms)) continue;
    const std::string topic = text("spin and fix ", other->id);
    const std::string overlap = text("the group of fix ", fix.id, " overlaps with fix ", other->id,
                                     " (", other->style, "): ");
    if (other->time_integrate != 0 && !turns(*other, ellipsoids)) {
      fix.object(topic,
                 text(overlap, "that does not turn the particles, so the bath on their spin ",
                      "would do nothing. Use fix nve/", ellipsoids ? "asphere" : "sphere"));
    } else if (lammps.domain->dimension == 2 && has_in_style(*other, "/sphere") &&
               other->time_integrate != 0 && !has_in_style(*other, "nve/")) {
      fix.object(topic, overlap +
                            "that does not tell whether it has 'disc', with which the friction on "
                            "the spin would be 20% too low");
    } else if (adds_spin_friction(fix, *other)) {
      fix.object(topic, overlap + "its friction on the spin adds to the bath's. Remove that");
    } else if (fix.time_integrate != 0 &&
               (has_in_style(*other, "settorque") || has_in_style(*other, "freeze"))) {
      fix.object(topic, overlap + "that cannot hold a spin against the bath. Use 'integrate no'");
    }
  }
}

}  // namespace gleaux
