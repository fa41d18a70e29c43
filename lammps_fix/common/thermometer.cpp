#include "common/thermometer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "atom.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "force.h"
#include "model/hash.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

// Steps between readings, which keep their cost under 1%. A step without forces can cost less than
// a reading.
constexpr int interval_with_forces = 100;
constexpr int interval_without = 400;
// Asking what a bias takes costs as much as a reading, and the answer changes slowly.
constexpr int readings_per_probe = 8;

Subjects subjects_of(const PluginFix& fix, std::array<bool, 3> axes) {
  Subjects subjects{fix.groupbit, integrated_groups(fix.lammps()), 0, 0, 0, axes};
  for (const Fix* other : fix.lammps().modify->get_fix_list()) {
    if (other->rigid_flag != 0) subjects.rigid |= other->groupbit;
    if (zeroes_force(*other)) {
      subjects.stopped |= other->groupbit;
    } else if (holds_by_force(*other) || ignores_forces(*other)) {
      subjects.held |= other->groupbit;
    }
  }
  return subjects;
}

void combine(Motion& motion, LAMMPS& lammps) {
  global_sum(lammps)(reinterpret_cast<double*>(&motion), sizeof motion / sizeof(double));
}

// velocity(k) gives the thermal velocity of entry k of the host's triples.
template <class Velocity>
Motion sum_motion(const Atoms& atoms, const Subjects subjects, Velocity velocity) {
  Motion motion;
  for (std::ptrdiff_t atom = 0, k = 0; atom < atoms.count; ++atom, k += 3) {
    if ((atoms.mask[atom] & atoms.group_bit) == 0) continue;
    motion.add_atom(subjects, atoms.mask[atom], mass_of(atoms, atom),
                    {velocity(k), velocity(k + 1), velocity(k + 2)},
                    {atoms.f[k], atoms.f[k + 1], atoms.f[k + 2]});
  }
  return motion;
}

Motion thermal_motion(const Atoms& atoms, const Subjects& subjects) {
  return sum_motion(atoms, subjects, [&](std::ptrdiff_t k) {
    return atoms.v[k] - (atoms.flow != nullptr ? atoms.flow[k] : 0);
  });
}

// No compute tells how many degrees of freedom its bias takes. So this adds velocities of random
// sign, each with m v^2 = 1, and sees how much of them is left. `atoms` has the present flow.
double freedom_left_by(VelocityBias& bias, const PluginFix& fix, Atoms atoms,
                       const Subjects& subjects, double speed) {
  const LAMMPS& lammps = fix.lammps();
  const std::ptrdiff_t size = 3 * atoms.count;
  const Vector velocities(atoms.v, atoms.v + size);
  const Vector flow(atoms.flow, atoms.flow + size);
  for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
    if (!subjects.has_atom(atoms.mask[atom])) continue;
    const std::uint32_t signs =
        Hash().add(lammps.atom->tag[atom]).add(lammps.update->ntimestep).folded();
    const double step = speed / std::sqrt(mass_of(atoms, atom));
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      atoms.v[(3 * atom) + axis] += ((signs >> (8 * axis)) & 1U) != 0 ? step : -step;
    }
  }
  bias.measure(fix, atoms);
  Motion left = sum_motion(atoms, subjects, [&](std::ptrdiff_t k) {
    return (atoms.v[k] - atoms.flow[k] - (velocities[k] - flow[k])) / speed;
  });
  std::copy(velocities.begin(), velocities.end(), atoms.v);
  combine(left, fix.lammps());
  return left.thermal_squares();
}

// The fewest and the most degrees of freedom that constraints take from the counted components.
std::pair<double, double> constraints_on(const PluginFix& fix, const Motion& motion) {
  const LAMMPS& lammps = fix.lammps();
  if (motion.splits > 0) return {0, motion.components};
  double taken = 0;
  double uncounted = (lammps.domain->dimension * motion.members) - motion.components;
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (other->dof_flag == 0) continue;
    taken += static_cast<double>(other->dof(fix.igroup));
    // A body of finite-size particles also takes their spins, which are not counted.
    const bool spins = lammps.atom->omega != nullptr || lammps.atom->angmom != nullptr;
    if (other->rigid_flag != 0 && spins) uncounted += 3 * motion.members;
  }
  return {std::max(0.0, taken - uncounted), taken};
}

}  // namespace

// Readings go round the bath's cycle by about the golden angle, which covers it most evenly.
void Thermometer::configure(const ThermometerSettings& settings) {
  constexpr double golden_share = 0.382;
  settings_ = settings;
  const int every = settings.every;
  interval_ = static_cast<int>(std::lround(golden_share * every));
  while (std::gcd(interval_, every) != 1) ++interval_;
  const int shortest = settings.forces ? interval_with_forces : interval_without;
  while (interval_ <= shortest) interval_ += every;
}

std::optional<double> Thermometer::begin_reading(double target) {
  steps_ = 0;
  const double time = std::exchange(time_, 0);
  if (target != 0) return time;
  watch_ = {};
  resonance_ = {};
  return std::nullopt;
}

std::optional<TemperatureDeparture> Thermometer::read(const PluginFix& fix, VelocityBias& bias,
                                                      double target,
                                                      std::optional<double> without_flow,
                                                      const OnDevice& on_device) {
  LAMMPS& lammps = fix.lammps();
  const std::optional<double> time = begin_reading(target);
  if (!time) return std::nullopt;
  const double unit = lammps.force->mvv2e / lammps.force->boltz;
  Atoms atoms = local_atoms(lammps, fix);
  bias.measure(fix, atoms);
  const Subjects subjects = subjects_of(fix, settings_.axes);
  const std::optional<Motion> found = on_device(subjects);
  Motion motion = found ? *found : thermal_motion(atoms, subjects);
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (other->dof_flag != 0 && splits_here(lammps, *other, fix.groupbit)) motion.splits = 1;
  }
  combine(motion, lammps);
  if (without_flow) global_sum(lammps)(&*without_flow, 1);

  if (!bias.is_active(fix)) {
    bias_freedom_ = 0;
    readings_until_probe_ = 0;
  } else if (readings_until_probe_-- == 0) {
    bias_freedom_ =
        motion.freedom() - freedom_left_by(bias, fix, atoms, subjects, std::sqrt(target / unit));
    readings_until_probe_ = readings_per_probe - 1;
  }
  const auto [fewest, most] = constraints_on(fix, motion);
  const double freedom = motion.freedom() - bias_freedom_;
  return judge(fix, motion, {freedom - most, freedom - fewest}, target, *time, without_flow);
}

// A particle of a rigid body turns with that, and has no temperature of its own.
std::optional<TemperatureDeparture> Thermometer::read_spin(const PluginFix& fix, double target,
                                                           const std::function<Atoms()>& bind,
                                                           const OnDevice& on_device) {
  const std::optional<double> time = begin_reading(target);
  if (!time) return std::nullopt;
  Subjects subjects = subjects_of(fix, settings_.axes);
  subjects.held |= subjects.rigid;
  const std::optional<Motion> found = on_device(subjects);
  Motion motion = found ? *found : thermal_motion(bind(), subjects);
  combine(motion, fix.lammps());
  return judge(fix, motion, {motion.freedom(), motion.freedom()}, target, *time, std::nullopt);
}

std::optional<TemperatureDeparture> Thermometer::judge(const PluginFix& fix, const Motion& motion,
                                                       Freedom freedom, double target, double time,
                                                       std::optional<double> without_flow) {
  if (freedom.most < 1) return std::nullopt;
  const LAMMPS& lammps = fix.lammps();
  const double unit = lammps.force->mvv2e / lammps.force->boltz;
  const double heat = unit * motion.thermal_squares();
  // The velocities of the half steps are hotter by the square of the half kick, and Verlet's
  // method leaves the true temperature anywhere between the two.
  const double kick = 0.5 * lammps.update->dt * lammps.force->ftm2v;
  const double half_step_heat = heat + (unit * kick * kick * motion.pushes);
  const double at_most = freedom.fewest >= 1 ? half_step_heat / freedom.fewest
                                             : std::numeric_limits<double>::infinity();
  const double flow = without_flow ? std::max(half_step_heat - (unit * *without_flow), 0.0) : 0;
  const TemperatureReading reading{(heat - flow) / freedom.most, at_most, target, freedom.most,
                                   time};
  const auto departure = watch_.add(reading, settings_.allowance);
  return departure ? departure : resonance_.add(reading, settings_.every, settings_.allowance);
}

}  // namespace gleaux
