#include "common/target_temperature.h"

#include <algorithm>
#include <cmath>

#include "common/keywords.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

namespace gleaux {

TargetTemperature::TargetTemperature(const std::string& start, const std::string& stop) {
  if (start.size() > 2 && start.substr(0, 2) == "v_") {
    variable_ = start.substr(2);
  } else {
    value_ = start_ = parse_number(start, 0.0, "Tstart must be v_name or a number >= 0");
  }
  stop_ = parse_number(stop, 0.0, "Tstop must be a number >= 0");
}

void TargetTemperature::check(const PluginFix& fix) const {
  if (is_variable()) static_cast<void>(find_variable(fix));
}

int TargetTemperature::find_variable(const PluginFix& fix) const {
  LAMMPS_NS::Variable& variables = *fix.lammps().input->variable;
  const int index = variables.find(variable_.c_str());
  if (index < 0) fix.fail(text("variable ", variable_, " does not exist"));
  if (variables.equalstyle(index) == 0) {
    fix.fail(text("variable ", variable_, " must be equal-style"));
  }
  return index;
}

void TargetTemperature::follow_ramp(const PluginFix& fix) {
  if (is_variable()) return;
  const LAMMPS_NS::Update& update = *fix.lammps().update;
  const auto done = static_cast<double>(update.ntimestep - update.beginstep);
  const auto total = static_cast<double>(update.endstep - update.beginstep);
  value_ = std::max(0.0, start_ + (total > 0 ? (stop_ - start_) * done / total : 0));
}

// The variable sets the next step's temperature. Early in a step, the computes that it invokes
// would pass for current after LAMMPS has moved and reordered the atoms.
void TargetTemperature::follow_variable(const PluginFix& fix) {
  if (!is_variable()) return;
  const LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  lammps.modify->clearstep_compute();
  value_ = lammps.input->variable->compute_equal(find_variable(fix));
  lammps.modify->addstep_compute(lammps.update->ntimestep + 1);
  if (!std::isfinite(value_) || value_ < 0) {
    fix.fail(text("variable ", variable_, " gave the temperature ", value_,
                  ", which is negative or not finite"));
  }
}

void TargetTemperature::hold_at(const PluginFix& fix, double temperature) {
  if (is_variable()) fix.fail("a temperature variable cannot follow a replica exchange");
  value_ = start_ = stop_ = temperature;
}

// A run with "pre no" would not evaluate a variable before its first step.
void TargetTemperature::continue_from(const TargetTemperature& earlier) {
  if (is_variable()) value_ = earlier.value_;
}

}  // namespace gleaux
