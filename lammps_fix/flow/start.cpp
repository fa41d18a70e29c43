// What fix gle/flow puts right at the start of a run. It conserves momentum, so a wrong velocity
// of the whole liquid, or of its walls, would stay for ever.
#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "atom.h"
#include "comm.h"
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

// Collective. The values of all ranks, sorted. Of equal ones, at most two from each rank are kept.
gleaux::Vector sorted_over_ranks(LAMMPS& lammps, gleaux::Vector values) {
  std::sort(values.begin(), values.end());
  gleaux::Vector own;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k < 2 || values[k] != values[k - 2]) own.push_back(values[k]);
  }
  int count = static_cast<int>(own.size());
  std::vector<int> counts(lammps.comm->nprocs);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, lammps.world);
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  gleaux::Vector all(starts.back());
  if (all.empty()) return all;
  MPI_Allgatherv(own.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                 MPI_DOUBLE, lammps.world);
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace

// A wall that is meant to slide has atoms of equal velocity. Those of "velocity create" all differ.
void FixGLEFlow::stop_idle_carriers() {
  const int integrated = gleaux::integrated_groups(*lmp);
  std::vector<int> idle;
  for (int i = 0; i < atom->nlocal; ++i) {
    if ((atom->mask[i] & carrier_bit_) != 0 && (atom->mask[i] & integrated) == 0) idle.push_back(i);
  }
  bool stopped = false;
  for (int axis = 0; axis < domain->dimension; ++axis) {
    gleaux::Vector own;
    own.reserve(idle.size());
    for (const int i : idle) own.push_back(atom->v[i][axis]);
    const gleaux::Vector all = sorted_over_ranks(*lmp, std::move(own));
    for (const int i : idle) {
      double& velocity = atom->v[i][axis];
      const auto [first, end] = std::equal_range(all.begin(), all.end(), velocity);
      if (velocity == 0 || end - first > 1) continue;
      velocity = 0;
      stopped = true;
    }
  }
  if (!gleaux::on_any_rank(*lmp, stopped) || !is_news("idle carriers")) return;
  note(gleaux::text("the carriers of fix ", id, " that no fix moves had random velocities, and ",
                    "were set to rest. 'check no' keeps those"));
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
