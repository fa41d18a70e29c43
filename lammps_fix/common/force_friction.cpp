#include "common/force_friction.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "atom.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "force.h"
#include "update.h"

namespace gleaux {
namespace {

constexpr double enough_particles = 1000;
// A stride that shares no factor with this meets all sites of a small molecule.
constexpr std::int64_t small_primes = std::int64_t{2} * 3 * 5 * 7;
constexpr double standard_errors = 2;

}  // namespace

double ForceFriction::add_step(PluginFix& fix, const AxisModels& models, double temperature,
                               bool molecules, Rotors* rotors) {
  const LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  // Monte Carlo trials compute forces too.
  if (std::exchange(last_step_, lammps.update->ntimestep) == lammps.update->ntimestep) return 0;
  if (++steps_ <= settling_steps) return 0;
  const LAMMPS_NS::tagint* const ids = molecules ? lammps.atom->molecule : lammps.atom->tag;
  if (steps_ == settling_steps + 1) choose_particles(fix, ids);
  add_impulses(fix, ids, rotors);
  return is_done() ? lost_share(fix, models, temperature) : 0;
}

void ForceFriction::choose_particles(PluginFix& fix, const LAMMPS_NS::tagint* ids) {
  const LAMMPS_NS::Atom& atom = *fix.lammps().atom;
  Vector members;
  for (int i = 0; i < atom.nlocal; ++i) {
    if ((atom.mask[i] & fix.groupbit) != 0) members.push_back(static_cast<double>(ids[i]));
  }
  auto count = static_cast<double>(members.size());
  global_sum(fix.lammps())(&count, 1);
  const auto [first, last] = global_range(fix.lammps(), members);
  if (count == 0) return;
  first_id_ = std::llround(first);
  // The second bound keeps the table small where the IDs are far apart.
  const double ids_apart = std::max(std::min(count, last - first), (last - first) / 100);
  stride_ = 1 + std::llround(ids_apart / enough_particles);
  while (std::gcd(stride_, small_primes) != 1) ++stride_;
  particles_.resize(1 + (std::llround(last - first) / stride_));
}

// An ellipsoid counts with its largest moment of inertia, which errs toward too small a share.
void ForceFriction::add_impulses(PluginFix& fix, const LAMMPS_NS::tagint* ids, Rotors* rotors) {
  const LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  const double timestep = lammps.update->dt;
  time_ += timestep;
  const Atoms atoms = local_atoms(lammps, fix);
  const double* const* const forces = rotors != nullptr ? atom.torque : atom.f;
  const auto inertias =
      rotors != nullptr ? rotors->inertias() : std::vector<std::array<double, 3>>();
  const int pushed = atom.nlocal + (lammps.force->newton != 0 ? atom.nghost : 0);
  for (int i = 0; i < pushed; ++i) {
    const std::int64_t offset = ids[i] - first_id_;
    if ((atom.mask[i] & fix.groupbit) == 0 || offset % stride_ != 0) continue;
    const auto place = static_cast<std::size_t>(offset / stride_);
    if (place >= particles_.size()) continue;
    Particle& particle = particles_[place];
    for (std::size_t axis = 0; axis < 3; ++axis)
      particle.impulse[axis] += timestep * forces[i][axis];
    if (i >= atom.nlocal) continue;
    particle.mass_time +=
        timestep * (rotors != nullptr ? *std::max_element(inertias[i].begin(), inertias[i].end())
                                      : mass_of(atoms, i));
  }
}

double ForceFriction::lost_share(PluginFix& fix, const AxisModels& models, double temperature) {
  const LAMMPS_NS::Force& force = *fix.lammps().force;
  std::vector<Particle> particles = std::exchange(particles_, {});
  global_sum(fix.lammps())(reinterpret_cast<double*>(particles.data()),
                           static_cast<int>(particles.size() * sizeof(Particle) / sizeof(double)));
  // The friction at the frequency that this span of time sees.
  const double rate = 2 / time_;
  std::array<double, 3> weights{};
  double axes = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!models[axis]) continue;
    const double friction = (1 / models[axis]->lyapunov().response(rate).to_force.real()) - rate;
    weights[axis] = force.ftm2v / (2 * force.boltz * temperature * friction);
    ++axes;
  }
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const auto& [impulse, mass_time] : particles) {
    if (mass_time == 0) continue;
    double share = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      share += weights[axis] * impulse[axis] * impulse[axis] / (mass_time * axes);
    }
    ++count;
    sum += share;
    squares += share * share;
  }
  if (count < 2 || temperature == 0) return 0;
  const double variance = std::max(squares - (sum * sum / count), 0.0) / (count - 1);
  return (sum / count) - (standard_errors * std::sqrt(variance / count));
}

}  // namespace gleaux
