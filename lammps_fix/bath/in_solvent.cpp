// The keyword solvent of fix gle/aux: the bath steps in the frame of that flow, which takes the
// recoil.
#include <cmath>

#include "bath/fix_gle_aux.h"
#include "common/host_atoms.h"
#include "force.h"
#include "model/text.h"
#include "modify.h"
#include "solvent/fix_gle_solvent.h"
#include "update.h"

namespace LAMMPS_NS {

void FixGLEAux::find_solvent() {
  solvent_ = dynamic_cast<FixGLESolvent*>(modify->get_fix_by_id(options_.solvent));
  if (solvent_ == nullptr)
    fail(gleaux::text("there is no fix gle/solvent with the ID ", options_.solvent));
  solvent_lifetime_ = solvent_->lifetime();
  if (bias_.has_bias(*this))
    fail("friction is relative to the solvent, so it cannot have a velocity bias too");
}

// A step in parts kicks with all but the last part's final half.
gleaux::solvent::FramePlan FixGLEAux::frame_plan() const {
  const gleaux::StepSettings settings = step_settings();
  const double later = adds_force() ? 0 : translation_->integrator.last_kick(settings);
  return {adds_force(), update->dt, (2 * settings.kick) - later, solvent_->inverse_self_mass()};
}

void FixGLEAux::step_in_solvent() {
  const gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  const gleaux::solvent::FramePlan plan = frame_plan();
  frame_.enter(plan, atoms, solvent_->drags());
  translation_->integrator.advance(atoms, step_settings());
  frame_.leave(plan, atoms, solvent_->drags());
}

// Half of a force acts in the next step.
std::array<double, 3> FixGLEAux::unsettled_impulse() {
  std::array<double, 3> total{};
  if (!adds_force() || !clock_.acted()) return total;
  const gleaux::Atoms atoms = gleaux::local_atoms(*lmp, *this);
  gleaux::AuxiliaryState& own = state();
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if (!own.is_live(i)) continue;
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis)
      total[axis] += std::sqrt(gleaux::mass_of(atoms, i)) * own.at(i, own.memory_rows() + axis) / 2;
  }
  return total;
}

}  // namespace LAMMPS_NS
