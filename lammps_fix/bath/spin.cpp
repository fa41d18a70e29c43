// The keyword spin of fix gle/aux: a second bath, which is bound to the particles' rotation.
#include "bath/fix_gle_aux.h"
#include "bath/spin_surroundings.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "force.h"
#include "model/hash.h"
#include "update.h"

namespace LAMMPS_NS {

std::array<bool, 3> FixGLEAux::spin_axes() const {
  return spin_ ? spin_->axes() : std::array<bool, 3>{};
}

void FixGLEAux::find_rotors() {
  sphere_factor_ = gleaux::sphere_factor_of(*this);
  rotors_ = gleaux::Rotors::of_group(*this, sphere_factor_);
}

void FixGLEAux::begin_spin_run() {
  gleaux::check_spin_surroundings(*this, *rotors_);
  spin_->integrator.key().salt = gleaux::Hash().add(noise_key().salt).add("spin").folded();
  if (checks_) spin_checks_.model.at_start(*this, target_, rotors_.get());
}

// A free ellipsoid precesses, which is a vibration like any other to the choice of scheme.
gleaux::Surroundings FixGLEAux::spin_surroundings(gleaux::Surroundings of_translation) const {
  of_translation.forces = of_translation.forces || rotors_->are_ellipsoids();
  of_translation.flow = false;  // that of a box does not follow the particles
  return of_translation;
}

gleaux::StepSettings FixGLEAux::spin_settings() const {
  gleaux::StepSettings settings = step_settings();
  settings.plain_kick = ends_with_plain_kick_ && domain->deform_vremap == 0;
  return settings;
}

void FixGLEAux::step_spin() {
  gleaux::Integrator& integrator = spin_->integrator;
  if (adds_force()) {
    integrator.advance(rotors_->bind(), spin_settings());
    return rotors_->store_torques();
  }
  const gleaux::Atoms atoms = rotors_->bind_for_step(update->dt);
  if (clock_.acted()) {
    integrator.advance(atoms, spin_settings());
    tally_.add_step(integrator.impulses(), force->mvv2e);
  } else {
    integrator.coast(atoms, spin_settings());
  }
  rotors_->store_step();
}

void FixGLEAux::kick_spin() { spin_->integrator.kick(rotors_->bind_for_kick(), spin_settings()); }

gleaux::ImpulseSums FixGLEAux::finish_spin() {
  gleaux::Integrator& integrator = spin_->integrator;
  if (integrator.is_unfinished()) integrator.finish(rotors_->bind(), spin_settings());
  return integrator.impulses();
}

// A replica exchange scales only the velocities by itself.
void FixGLEAux::scale_spin(double factor) {
  const gleaux::Atoms atoms = rotors_->bind_for_kick();
  spin_->integrator.scale_memory(atoms.count, factor);
  for (std::ptrdiff_t k = 0; k < 3 * atoms.count; ++k) {
    if ((atoms.mask[k / 3] & groupbit) != 0) atoms.v[k] *= factor;
  }
}

void FixGLEAux::take_spin_temperature() {
  if (!spin_checks_.thermometer.is_due(update->dt)) return;
  const auto found = spin_checks_.thermometer.read_spin(
      *this, target_.value(), [this] { return rotors_->bind(); },
      [this](const gleaux::Subjects& subjects) { return spin_on_device(subjects); });
  if (found) object_to(*found, "the spins", spin_->causes_of_the_step());
}

}  // namespace LAMMPS_NS
