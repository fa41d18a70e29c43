#include "bath/flow.h"

#include <array>
#include <cmath>

#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::LAMMPS;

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

}  // namespace

void measure_flow(LAMMPS& lammps, LAMMPS_NS::Compute& compute, const Atoms& atoms,
                  std::vector<double>& flow) {
  // Computes keep bins and means for as long as the step number stays the same, and the middle of
  // a step has no number of its own. The first call displaces what others left in the last step.
  // The second leaves nothing that they would take for current at the end of this one.
  compute.compute_scalar();
  const PreviousStep previous(*lammps.update);
  compute.compute_scalar();
  flow.assign(3 * atoms.count, 0.0);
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
      flow[(3 * i) + axis] = exempt ? std::nan("") : v[axis] - thermal[axis];
    }
  }
}

}  // namespace gleaux
