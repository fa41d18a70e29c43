// How long the solvent's modes may wait between two of their steps.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "model/model.h"
#include "solvent/modes.h"

namespace gleaux::solvent {

/// The atoms that drag against a solvent.
struct Solutes {
  std::vector<std::shared_ptr<const Model>> models;
  double lightest = 0;
  double heaviest = 0;
};

/// Atoms that move as one against the solvent feel each other's recoil a cycle late. This is the
/// share by which that motion is then too hot, without the help of viscosity, and infinite if it
/// grows. `load` is their mass for each of the solvent's.
double collective_heating(const Model& model, double load, double cycle);

class CycleLimits {
 public:
  struct Limit {
    double accurate;
    double tolerable;   ///< beyond which results are wrong by some percent
    const char* cause;  ///< the end of "within a longer one, ..."
  };

  CycleLimits(const Liquid& liquid, const Modes& modes, Solutes solutes);

  [[nodiscard]] bool knows_any_atom() const { return self_load_ > 0; }

  /// For the Modes::load() of the moment.
  Limit at(double thermal_energy, double load);

 private:
  [[nodiscard]] double longest_within(double heating, double load, double upper_bound) const;

  Solutes solutes_;
  double width_;
  double viscous_time_;
  double self_load_;
  std::map<int, Limit> by_load_;
};

}  // namespace gleaux::solvent
