#include "common/model_check.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "atom.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "domain.h"
#include "force.h"
#include "model/text.h"
#include "model/time_units.h"
#include "universe.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::LAMMPS;

// Catches a factor of 2. It lets pass the noise of a short curve, and the half of the displaced
// fluid that adds to a colloid's mass.
constexpr double same_scale = 1.7;
// The share of D that forces may take. Hard spheres take it at a volume fraction of about 1/8.
constexpr double dilute = 0.25;

// kT/m of a group, in the simulation's units.
struct ThermalVariance {
  double of_mean_mass = 0;
  double mean = 0;         // the larger of the two
  double of_molecule = 0;  // of one of its molecules, or 0

  [[nodiscard]] bool atoms_have(double variance) const {
    return variance > of_mean_mass / same_scale && variance < mean * same_scale;
  }
  [[nodiscard]] bool molecules_have(double variance) const {
    return variance > of_molecule / same_scale && variance < of_molecule * same_scale;
  }
};

// Collective. All 0 for a group without atoms.
ThermalVariance thermal_variance(PluginFix& fix, double temperature) {
  LAMMPS& lammps = fix.lammps();
  const Atoms atoms = local_atoms(lammps, fix);
  const auto molecule_of = [&](std::ptrdiff_t i) {
    return lammps.atom->molecule_flag != 0 ? static_cast<double>(lammps.atom->molecule[i]) : 0;
  };
  Vector molecules;
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) != 0) molecules.push_back(molecule_of(i));
  }
  const double last_molecule = global_range(lammps, molecules).second;
  std::array<double, 4> sums{};
  auto& [count, mass, inverse_mass, molecule_mass] = sums;
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) == 0) continue;
    ++count;
    mass += mass_of(atoms, i);
    inverse_mass += 1 / mass_of(atoms, i);
    if (last_molecule > 0 && molecule_of(i) == last_molecule) molecule_mass += mass_of(atoms, i);
  }
  global_sum(lammps)(sums.data(), sums.size());
  if (count == 0) return {};
  const double energy = lammps.force->boltz * temperature / lammps.force->mvv2e;
  return {energy * count / mass, energy * inverse_mass / count,
          molecule_mass > 0 ? energy / molecule_mass : 0};
}

// The same for the spin: the range of kT/I over the particles' axes.
ThermalVariance spin_variance(PluginFix& fix, double temperature, Rotors& rotors) {
  LAMMPS& lammps = fix.lammps();
  std::array<double, 3> sums{};
  auto& [count, largest, inverse_smallest] = sums;
  for (const std::array<double, 3>& moments : rotors.inertias()) {
    if (moments[0] == 0) continue;
    ++count;
    largest += *std::max_element(moments.begin(), moments.end());
    inverse_smallest += 1 / *std::min_element(moments.begin(), moments.end());
  }
  global_sum(lammps)(sums.data(), sums.size());
  if (count == 0) return {};
  const double energy = lammps.force->boltz * temperature / lammps.force->mvv2e;
  return {energy * count / largest, energy * inverse_smallest / count, 0};
}

// The simulation's unit of velocity in m/s, or of angular velocity in 1/s. 1 for reduced units.
double velocity_unit(const LAMMPS& lammps, bool is_spin) {
  const double seconds = time_unit_of_style(lammps.update->unit_style).seconds;
  if (seconds == 0) return 1;
  return (is_spin ? 1 : 1e-10 / lammps.force->angstrom) / seconds;
}

// A curve that starts at the run's own kT/m, for one axis or for their sum, is in the run's units.
bool is_in_own_units(const Provenance& provenance, const ThermalVariance& run, int dimension) {
  const double variance = provenance.variance.value_or(1);
  if (variance == 1) return false;  // it was normalised
  return run.atoms_have(variance) || run.atoms_have(variance / dimension) ||
         run.molecules_have(variance) || run.molecules_have(variance / dimension);
}

}  // namespace

bool ModelCheck::watches_forces() const {
  return std::any_of(models_.begin(), models_.end(), [](const auto& model) {
    return model && model->provenance().purpose == "free";
  });
}

void ModelCheck::check_use(PluginFix& fix, const Provenance& made,
                           const std::string& motion) const {
  if (!made.motion.empty() && made.motion != motion) {
    fix.object(motion, text(file_, " was made for ", made.motion, ", and fix ", fix.id,
                            " uses it for ", motion));
  }
  if (!made.fix.empty() &&
      std::strstr(in_solvent ? "gle/solvent" : fix.style, made.fix.c_str()) == nullptr) {
    fix.object("fix", text(file_, " was matched for fix ", made.fix,
                           ", and gives other dynamics here. Include the match's in.bath"));
  }
}

void ModelCheck::at_start(PluginFix& fix, const TargetTemperature& target, Rotors* rotors) {
  if (has_started_) return;
  LAMMPS& lammps = fix.lammps();
  const bool is_spin = rotors != nullptr;
  const std::string scale = is_spin ? "kT/I" : "kT/m";
  const ThermalVariance run = is_spin ? spin_variance(fix, target.highest(), *rotors)
                                      : thermal_variance(fix, target.highest());
  if (run.mean == 0) return;
  has_started_ = true;
  // A ramp and a replica exchange leave the model's temperature on purpose.
  const bool holds_temperature = target.is_constant() && lammps.universe->nworlds == 1;
  for (const auto& model : models_) {
    if (!model) continue;
    const Provenance& made = model->provenance();
    const double variance =
        made.kt_over_mass.value_or(0) / std::pow(velocity_unit(lammps, is_spin), 2);
    is_for_molecules_ = !run.atoms_have(variance) && run.molecules_have(variance);
    if (is_continued_) continue;
    check_use(fix, made, is_spin ? "spin" : "translation");
    if (made.purpose == "free" && model->time_unit().empty() && host_time_unit(lammps) != "lj" &&
        !is_in_own_units(made, run, lammps.domain->dimension)) {
      fix.object("unit", text(file_, " was fitted to a curve with no unit of time, and this run's ",
                              "is ", host_time_unit(lammps), ". Fit it with --time-unit"));
    }
    if (made.kt_over_mass && holds_temperature && !run.atoms_have(variance) && !is_for_molecules_) {
      fix.object(scale, text(file_, " was made for ", scale, " = ", variance,
                             ", and the atoms of fix ", fix.id, " have ", run.of_mean_mass,
                             ". D would be off by that ", "factor: check their mass",
                             is_spin ? ", their size" : "", " and the temperature"));
    }
  }
}

void ModelCheck::with_forces(PluginFix& fix, double temperature, Rotors* rotors) {
  if (!is_measuring_forces()) return;
  if (friction_.add_step(fix, models_, temperature, is_for_molecules_, rotors) < dilute) return;
  const char* const forces = rotors != nullptr ? "torques" : "forces";
  fix.object(forces,
             text(file_, " was fitted, and so holds all the friction of a particle. The ", forces,
                  " between the atoms of fix ", fix.id, " add much to that, so friction counts ",
                  "twice and D is too small. Get the bath from 'gleaux match'. If the curve was ",
                  "measured without these ", forces, ", the run is right"));
}

}  // namespace gleaux
