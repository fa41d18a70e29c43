// What fix gle/flow puts right at the start of a run. It conserves momentum, so a wrong velocity
// of the whole liquid, or of its walls, would stay for ever.
#include <algorithm>
#include <array>
#include <cmath>

#include "atom.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "flow/fix_gle_flow.h"
#include "force.h"
#include "model/text.h"

namespace LAMMPS_NS {
namespace {

// A common velocity with less than this share of the thermal energy is left alone.
constexpr double negligible_heat = 0.002;

// Collective. The bits of the groups whose idle atoms are several, and share their velocity.
int sliding_groups(LAMMPS& lammps, const std::vector<int>& idle, int axis) {
  unsigned bits = 0;
  for (unsigned bit = 1; bit != 0; bit <<= 1U) {
    gleaux::Vector velocities;
    for (const int i : idle) {
      if ((lammps.atom->mask[i] & bit) != 0) velocities.push_back(lammps.atom->v[i][axis]);
    }
    auto count = static_cast<double>(velocities.size());
    gleaux::global_sum(lammps)(&count, 1);
    const auto [lowest, highest] = gleaux::global_range(lammps, velocities);
    if (count > 1 && lowest == highest) bits |= bit;
  }
  return static_cast<int>(bits);
}

}  // namespace

// A wall that is meant to slide has atoms of equal velocity. Those of "velocity create" all differ.
void FixGLEFlow::stop_idle_carriers() {
  const int integrated = gleaux::integrated_groups(*lmp);
  std::vector<int> idle;
  for (int i = 0; i < atom->nlocal; ++i) {
    if ((atom->mask[i] & carrier_bit_) != 0 && (atom->mask[i] & integrated) == 0) idle.push_back(i);
  }
  for (int axis = 0; axis < domain->dimension; ++axis) {
    gleaux::Vector speeds;
    speeds.reserve(idle.size());
    for (const int i : idle) speeds.push_back(std::abs(atom->v[i][axis]));
    const double fastest = gleaux::global_range(*lmp, speeds).second;
    auto sharing = static_cast<double>(std::count(speeds.begin(), speeds.end(), fastest));
    gleaux::global_sum (*lmp)(&sharing, 1);
    if (fastest <= 0 || sharing > 1) continue;
    const int sliding = sliding_groups(*lmp, idle, axis);
    for (const int i : idle) {
      if ((atom->mask[i] & sliding) == 0) atom->v[i][axis] = 0;
    }
    if (!is_news("idle carriers")) continue;
    note(gleaux::text("the carriers of fix ", id, " that no fix moves had random velocities, and ",
                      "were set to rest. 'check no' keeps those"));
  }
}

void FixGLEFlow::join_box_flow() {
  gleaux::Vector rates(domain->h_rate, domain->h_rate + 6);
  if (domain->deform_vremap == 0 || std::exchange(box_rates_, rates) == rates) return;
  const gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  const int integrated = gleaux::integrated_groups(*lmp);
  std::array<double, 6> sums{};  // momentum relative to the flow, mass, atoms, those of a wall
  for (int i = 0; i < atom->nlocal; ++i) {
    const std::array<double, 3> flow = gleaux::box_flow(*domain, atom->x[i]);
    const double mass = gleaux::mass_of(atoms, i);
    for (std::size_t axis = 0; axis < 3; ++axis)
      sums[axis] += mass * (atom->v[i][axis] - flow[axis]);
    sums[3] += mass;
    sums[4] += 1;
    sums[5] += (atom->mask[i] & integrated) == 0 ? 1 : 0;
  }
  gleaux::global_sum (*lmp)(sums.data(), sums.size());
  const auto [x, y, z, mass, count, unmoved] = sums;
  const double heat = force->mvv2e * ((x * x) + (y * y) + (z * z)) / mass;
  const double thermal = domain->dimension * count * force->boltz * target_.value();
  if (unmoved > 0 || gleaux::holds_any_atom(*lmp) || !(heat > negligible_heat * thermal)) return;
  if (gleaux::has_rigid_bodies(*lmp)) {
    object("profile",
           "the liquid is not on the profile of the sheared box, and would keep an "
           "offset that counts as heat. Start it with 'velocity ramp'");
    return;
  }
  for (int i = 0; i < atom->nlocal; ++i) {
    for (std::size_t axis = 0; axis < 3; ++axis) atom->v[i][axis] -= sums[axis] / mass;
  }
  note(
      "the liquid was off the profile of the sheared box, and got the common velocity that puts "
      "it there. 'check no' keeps the velocities");
}

}  // namespace LAMMPS_NS
