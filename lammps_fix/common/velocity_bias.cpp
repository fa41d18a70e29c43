#include "common/velocity_bias.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/host.h"
#include "common/host_atoms.h"
#include "compute.h"
#include "model/text.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Compute;

// Fewer atoms within a larger flow hardly push it, and would miss their net noise by over 1%.
constexpr double few_atoms = 100;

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

std::array<double, 3> box_flow(const LAMMPS_NS::Domain& domain, const double* x) {
  const double* const inverse = domain.h_inv;
  const double* const rate = domain.h_rate;
  const std::array<double, 3> d = {x[0] - domain.boxlo[0], x[1] - domain.boxlo[1],
                                   x[2] - domain.boxlo[2]};
  const std::array<double, 3> scaled = {
      (inverse[0] * d[0]) + (inverse[5] * d[1]) + (inverse[4] * d[2]),
      (inverse[1] * d[1]) + (inverse[3] * d[2]), inverse[2] * d[2]};
  return {
      (rate[0] * scaled[0]) + (rate[5] * scaled[1]) + (rate[4] * scaled[2]) + domain.h_ratelo[0],
      (rate[1] * scaled[1]) + (rate[3] * scaled[2]) + domain.h_ratelo[1],
      (rate[2] * scaled[2]) + domain.h_ratelo[2]};
}

void VelocityBias::use_compute(const PluginFix& fix, const std::string& id) {
  find_compute(fix, id);
  compute_id_ = id;
}

bool VelocityBias::has_bias(const PluginFix& fix) const {
  return !compute_id_.empty() && find_compute(fix, compute_id_).tempbias != 0;
}

bool VelocityBias::is_selective(const PluginFix& fix) const {
  if (!has_bias(fix)) return false;
  const std::string style = find_compute(fix, compute_id_).style;
  return style.rfind("temp/region", 0) == 0 || style.rfind("temp/partial", 0) == 0;
}

// No compute tells what its bias follows. So this adds a velocity to all atoms, and looks.
std::array<bool, 3> VelocityBias::check(PluginFix& fix) {
  if (!has_bias(fix)) return {};
  const int measured_bit = find_compute(fix, compute_id_).groupbit;
  Atoms atoms = local_atoms(fix.lammps(), fix);
  const Vector velocities(atoms.v, atoms.v + (3 * atoms.count));
  measure(fix, atoms);
  const Vector before = flow_;
  for (std::ptrdiff_t k = 0; k < 3 * atoms.count; ++k) atoms.v[k] += 1;
  measure(fix, atoms);
  std::copy(velocities.begin(), velocities.end(), atoms.v);
  std::array<double, 6> sums{};  // the flow's change on each axis, then counts of atoms
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    const bool is_member = (atoms.mask[i] & atoms.group_bit) != 0;
    const bool is_measured = (atoms.mask[i] & measured_bit) != 0;
    if (is_member || is_measured) ++sums[3 + (is_member ? 0 : 1) + (is_measured ? 0 : 2)];
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      const double change = flow_[(3 * i) + axis] - before[(3 * i) + axis];
      if (!std::isnan(change)) sums[axis] += change;
    }
  }
  global_sum(fix.lammps())(sums.data(), sums.size());
  const auto [x, y, z, members, others, left_out] = sums;
  if (left_out > 0) {
    fix.object("compute", text("compute ", compute_id_, " leaves out atoms of fix ", fix.id,
                               ", which get no velocity bias. Give both the same group"));
  }
  if (others > members && members < few_atoms) return {};
  return {x > members / 2, y > members / 2, z > members / 2};
}

void VelocityBias::measure(const PluginFix& fix, Atoms& atoms) {
  if (!is_active(fix)) return;
  flow_.assign(3 * atoms.count, 0.0);
  atoms.flow = flow_.data();
  if (!has_bias(fix)) {
    for (std::ptrdiff_t k = 0; k < 3 * atoms.count; k += 3) {
      std::copy_n(box_flow(*fix.lammps().domain, atoms.x + k).begin(), 3, &flow_[k]);
    }
    return;
  }
  Compute& compute = find_compute(fix, compute_id_);
  // Computes keep bins and means for as long as the step number stays the same, and the middle of
  // a step has no number of its own. The first call displaces what others left in the last step.
  // The second leaves nothing that they would take for current at the end of this one.
  compute.compute_scalar();
  const PreviousStep previous(*fix.lammps().update);
  compute.compute_scalar();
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
