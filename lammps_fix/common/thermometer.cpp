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

// The atoms whose velocities say something of the bath: those that move under their forces.
class Subjects {
 public:
  Subjects(const PluginFix& fix, std::array<bool, 3> axes) : group_(fix.groupbit), axes_(axes) {
    for (const Fix* other : fix.lammps().modify->get_fix_list()) {
      if (other->time_integrate != 0) moved_ |= other->groupbit;
      if (other->rigid_flag != 0) rigid_ |= other->groupbit;
      if (zeroes_force(*other)) {
        stopped_ |= other->groupbit;
      } else if (holds_by_force(*other) || ignores_forces(*other)) {
        held_ |= other->groupbit;
      }
    }
  }

  [[nodiscard]] bool has_atom(int mask) const {
    return (mask & group_) != 0 && (mask & moved_) != 0 && (mask & held_) == 0;
  }
  // The force on an atom of a rigid body is not what accelerates it.
  [[nodiscard]] bool follows_its_force(int mask) const { return (mask & rigid_) == 0; }
  [[nodiscard]] bool has_component(int mask, std::size_t axis, const double* force) const {
    return axes_[axis] && ((mask & stopped_) == 0 || force[axis] != 0);
  }

 private:
  int group_;
  int moved_ = 0;
  int held_ = 0;
  int stopped_ = 0;
  int rigid_ = 0;
  std::array<bool, 3> axes_;
};

// Sums over velocity components, laid out for one global sum.
struct Motion {
  std::array<double, 3> mass{};
  std::array<double, 3> momentum{};
  double squares = 0;     // m v^2
  double pushes = 0;      // f^2 / m
  double components = 0;  // that were counted
  double members = 0;     // atoms of the group
  double splits = 0;      // ranks that see a molecule only partly in the group

  // The centre of mass is left out, since scripts hold it, zero it and pull it.
  [[nodiscard]] double thermal_squares() const {
    double sum = squares;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (mass[axis] > 0) sum -= momentum[axis] * momentum[axis] / mass[axis];
    }
    return sum;
  }
  [[nodiscard]] double freedom() const {
    const auto moving = std::count_if(mass.begin(), mass.end(), [](double m) { return m > 0; });
    return components - static_cast<double>(moving);
  }

  void combine(LAMMPS& lammps) {
    global_sum(lammps)(reinterpret_cast<double*>(this), sizeof(Motion) / sizeof(double));
  }
};

// Sums along one axis.
struct AxisSums {
  double mass = 0;
  double momentum = 0;
  double squares = 0;
  std::ptrdiff_t components = 0;

  void add(double atom_mass, double v) {
    // An exempt component is NaN, and one that is exactly at rest is held by something.
    if (!(std::abs(v) > 0)) return;
    mass += atom_mass;
    momentum += atom_mass * v;
    squares += atom_mass * v * v;
    ++components;
  }
};

// velocity(k) gives the thermal velocity of entry k of the host's triples.
template <class Velocity>
Motion sum_motion(const Atoms& atoms, const Subjects& subjects, Velocity velocity) {
  AxisSums x;  // not an array, so that they stay in registers
  AxisSums y;
  AxisSums z;
  double pushes = 0;
  std::ptrdiff_t members = 0;
  for (std::ptrdiff_t atom = 0, k = 0; atom < atoms.count; ++atom, k += 3) {
    if ((atoms.mask[atom] & atoms.group_bit) == 0) continue;
    ++members;
    if (!subjects.has_atom(atoms.mask[atom])) continue;
    const double mass = mass_of(atoms, atom);
    const int mask = atoms.mask[atom];
    const double* const f = atoms.f + k;
    if (subjects.has_component(mask, 0, f)) x.add(mass, velocity(k));
    if (subjects.has_component(mask, 1, f)) y.add(mass, velocity(k + 1));
    if (subjects.has_component(mask, 2, f)) z.add(mass, velocity(k + 2));
    if (!subjects.follows_its_force(mask)) continue;
    pushes += ((f[0] * f[0]) + (f[1] * f[1]) + (f[2] * f[2])) / mass;
  }
  return {{x.mass, y.mass, z.mass},
          {x.momentum, y.momentum, z.momentum},
          x.squares + y.squares + z.squares,
          pushes,
          static_cast<double>(x.components + y.components + z.components),
          static_cast<double>(members)};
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
  left.combine(fix.lammps());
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

std::optional<TemperatureDeparture> Thermometer::read(const PluginFix& fix, VelocityBias& bias,
                                                      double target,
                                                      std::optional<double> without_flow) {
  LAMMPS& lammps = fix.lammps();
  steps_ = 0;
  const double time = std::exchange(time_, 0);
  const double unit = lammps.force->mvv2e / lammps.force->boltz;
  if (target == 0) {
    watch_ = {};
    resonance_ = {};
    return std::nullopt;
  }
  Atoms atoms = local_atoms(lammps, fix);
  bias.measure(fix, atoms);
  const Subjects subjects(fix, settings_.axes);
  Motion motion = sum_motion(atoms, subjects, [&](std::ptrdiff_t k) {
    return atoms.v[k] - (atoms.flow != nullptr ? atoms.flow[k] : 0);
  });
  for (Fix* other : lammps.modify->get_fix_list()) {
    if (other->dof_flag != 0 && splits_here(lammps, *other, fix.groupbit)) motion.splits = 1;
  }
  motion.combine(lammps);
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
  if (freedom - fewest < 1) return std::nullopt;
  const double heat = unit * motion.thermal_squares();
  // The velocities of the half steps are hotter by the square of the half kick, and Verlet's
  // method leaves the true temperature anywhere between the two.
  const double kick = 0.5 * lammps.update->dt * lammps.force->ftm2v;
  const double half_step_heat = heat + (unit * kick * kick * motion.pushes);
  const double at_most = freedom - most >= 1 ? half_step_heat / (freedom - most)
                                             : std::numeric_limits<double>::infinity();
  const double flow = without_flow ? std::max(half_step_heat - (unit * *without_flow), 0.0) : 0;
  const TemperatureReading reading{(heat - flow) / (freedom - fewest), at_most, target,
                                   freedom - fewest, time};
  const auto departure = watch_.add(reading, settings_.allowance);
  return departure ? departure : resonance_.add(reading, settings_.every, settings_.allowance);
}

}  // namespace gleaux
