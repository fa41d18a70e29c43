// The slow modes of an incompressible solvent in a periodic box, with their thermal noise.
// docs/explanation/theory.md has the equations.
#pragma once

#include <vector>

#include "kernel/kernel.h"
#include "model/global_sum.h"
#include "model/linear_algebra.h"
#include "solvent/grid.h"

namespace gleaux::solvent {

/// In the units of mass, length and time in which the atoms move.
struct Liquid {
  double density = 0;
  double viscosity = 0;
  double width = 0;  ///< of the Gaussian through which an atom sees the flow
};

class Modes {
 public:
  /// They start at rest. Throws InputError.
  Modes(const Cell& cell, const Liquid& liquid, const Kernel& kernel);

  Grid& grid() { return grid_; }
  /// One over the mass with which the solvent at an atom answers a sudden push.
  [[nodiscard]] double inverse_self_mass() const { return inverse_self_mass_; }
  /// The speed that the modes give a lone atom under a steady unit force.
  [[nodiscard]] double self_mobility() const { return self_mobility_; }
  [[nodiscard]] std::size_t bytes() const;

  /// The solvent's momentum, then four numbers for each mode: the real and the imaginary part of
  /// its two polarisations, each scaled to the variance kT.
  Vector state;
  /// The mean square of those, or 0 if there are no modes.
  [[nodiscard]] double thermal_energy() const;

  void draw(double thermal_energy, NoiseKey key);

  /// The atoms' highest density at the last step, as the modes see it, over the solvent's.
  [[nodiscard]] double load() const { return load_; }

  /// Collective. The grid's nodes have the atoms' impulses and masses. Takes the recoil, lets
  /// `time` pass, and leaves on the nodes the flow that the atoms will meet in an equally long
  /// cycle.
  void step(double time, double thermal_energy, const NoiseKey& key, const GlobalSum& global_sum,
            int threads);

 private:
  struct Mode {
    std::array<Triple, 2> coupling;  // each polarisation, times its weight on the grid
    double blur;                     // turns a wave of the grid's masses into one of the load
    double rate;
    double kept;   // in a cycle
    double fresh;  // the noise that makes up for the loss
  };

  void make_noise(const NoiseKey& key);
  [[nodiscard]] double noise(std::size_t mode, std::size_t part) const {
    return noise_[(part * (noise_.size() / 4)) + mode];
  }
  void take_recoil();
  void give_flow();

  Grid grid_;
  const Kernel& kernel_;
  double mass_;
  double inverse_self_mass_;
  double self_mobility_ = 0;
  double cycle_time_ = -1;  // for which `kept` and `fresh` hold
  double load_ = 0;
  std::vector<Mode> modes_;
  Vector change_;  // laid out as the state, and then the waves of the atoms' mass
  std::vector<float> noise_;
};

}  // namespace gleaux::solvent
