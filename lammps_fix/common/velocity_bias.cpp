#include "common/velocity_bias.h"

#include <array>
#include <cmath>

#include "compute.h"
#include "model/text.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Compute;

// Turns the step number back by one while it lives.
class PreviousStep {
 public:
  explicit PreviousStep(LAMMPS_NS::Update& update) : update_(update) { --update_.ntimestep; }
  PreviousStep(const PreviousStep&) = delete;
  PreviousStep& operator=(const PreviousStep&) = delete;
  ~PreviousStep() { ++update_.ntimestep; }

 private:
  LAMMPS_NS::Update& update_;
};

Compute& find_compute(const PluginFix& fix, const std::string& id) {
  Compute* const compute = fix.lammps().modify->get_compute_by_id(id);
  if (compute == nullptr) fix.fail(text("temperature compute ", id, " does not exist"));
  if (compute->tempflag == 0) fix.fail(text("compute ", id, " does not compute a temperature"));
  return *compute;
}

}  // namespace

void VelocityBias::use_compute(const PluginFix& fix, const std::string& id) {
  if (find_compute(fix, id).igroup != fix.igroup) {
    fix.warn(text("compute ", id, " has another group than fix ", fix.id));
  }
  compute_id_ = id;
}

bool VelocityBias::has_bias(const PluginFix& fix) const {
  return find_compute(fix, compute_id_).tempbias != 0;
}

void VelocityBias::measure(const PluginFix& fix, Atoms& atoms) {
  if (!is_active(fix)) return;
  Compute& compute = find_compute(fix, compute_id_);
  // Computes keep bins and means for as long as the step number stays the same, and the middle of
  // a step has no number of its own. The first call displaces what others left in the last step.
  // The second leaves nothing that they would take for current at the end of this one.
  compute.compute_scalar();
  const PreviousStep previous(*fix.lammps().update);
  compute.compute_scalar();
  flow_.assign(3 * atoms.count, 0.0);
  atoms.flow = flow_.data();
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) == 0 || (atoms.mask[i] & compute.groupbit) == 0) continue;
    const double* const v = atoms.v + (3 * i);
    std::array<double, 3> thermal = {v[0], v[1], v[2]};
    compute.remove_bias(static_cast<int>(i), thermal.data());
    // temp/partial and temp/region zero a component whatever its value. A second velocity tells
    // that from an atom that just happens to move with the flow, as all do at a cold start.
    std::array<double, 3> probe{};
    for (std::size_t axis = 0; axis < 3; ++axis) probe[axis] = v[axis] + 1 + std::abs(v[axis]);
    compute.remove_bias(static_cast<int>(i), probe.data());
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      const bool exempt = thermal[axis] == 0 && probe[axis] == 0;
      flow_[(3 * i) + axis] = exempt ? std::nan("") : v[axis] - thermal[axis];
    }
  }
}

}  // namespace gleaux
