// What fix gle/solvent asks of the baths that drag against it.
#pragma once

#include <array>
#include <string>

#include "kernel/integrator.h"

namespace gleaux {

class CoupledBath {
 public:
  /// Empty for none.
  [[nodiscard]] virtual const std::string& solvent_id() const = 0;
  [[nodiscard]] virtual const AxisModels& translation_models() const = 0;
  /// The timesteps in one of its steps.
  [[nodiscard]] virtual int every() const = 0;
  /// What this rank's atoms are still to get from the bath's last force.
  virtual std::array<double, 3> unsettled_impulse() = 0;

 protected:
  ~CoupledBath() = default;
};

}  // namespace gleaux
