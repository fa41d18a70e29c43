#include "kokkos/fix_gle_aux_kokkos.h"

#include <utility>

#include "common/host_atoms.h"
#include "kokkos/fix_gle_solvent_kokkos.h"
#include "update.h"

namespace LAMMPS_NS {

namespace data = gleaux::data;
namespace device = gleaux::device;

void FixGLEAuxKokkos::setup(int vflag) {
  ThermostatKokkos::setup(vflag);
  if (rotors_) device_rotors_.follow(*rotors_, sphere_factor_);
  device_solvent_ = dynamic_cast<FixGLESolventKokkos*>(solvent_);
}

void FixGLEAuxKokkos::pre_reverse(int eflag, int vflag) {
  if (is_measuring_torques()) atoms_.bring_to_host(data::all);
  ThermostatKokkos::pre_reverse(eflag, vflag);
}

device::DeviceBath FixGLEAuxKokkos::translation(data::Mask reads, data::Mask changes) {
  const auto visit_host = [this] {
    atoms_.bring_to_host(data::ids | data::groups | data::masses);
    device_state_.on_host();
    return gleaux::local_atoms(*lmp, *this);
  };
  return {translation_->integrator,
          atoms_.views(reads, changes),
          atoms_,
          device_state_,
          device_tally_,
          visit_host};
}

device::DeviceBath FixGLEAuxKokkos::spin(device::AtomViews rotors) {
  return {spin_->integrator, std::move(rotors), atoms_, device_states_.back(),
          device_tallies_.back()};
}

void FixGLEAuxKokkos::step_bath() {
  if (is_on_host_) return FixGLEAux::step_bath();
  const data::Mask changes = adds_force() ? data::f : data::x | data::v;
  if (solvent_ == nullptr) return translation(data::v | data::f, changes).advance(step_settings());
  const device::AtomViews atoms = atoms_.views(data::f, changes | data::v);
  const gleaux::solvent::FramePlan plan = frame_plan();
  device_frame_.enter(plan, atoms, device_solvent_->drags_on_device());
  translation(data::none, data::none).advance(step_settings());
  const bool is_counted = !translation_->integrator.is_unfinished();
  device_frame_.leave(
      plan, atoms, device_solvent_->drags_on_device(),
      is_counted ? device_tally_.for_step(atoms.count, adds_force()) : device::TallyArrays{});
}

void FixGLEAuxKokkos::coast() {
  if (is_on_host_) return FixGLEAux::coast();
  translation(data::f, data::x | data::v).coast(step_settings());
}

void FixGLEAuxKokkos::kick() {
  if (is_on_host_) return FixGLEAux::kick();
  translation(data::f, data::v).kick(step_settings());
}

void FixGLEAuxKokkos::finish_bath_step() {
  if (is_on_host_) return FixGLEAux::finish_bath_step();
  if (!clock_.acted()) {
    for (device::DeviceTally& tally : device_tallies_) tally.skip_step();
  }
  if (translation_->integrator.is_unfinished()) {
    const device::AtomViews atoms =
        atoms_.views(data::v, solvent_ != nullptr ? data::v : data::none);
    if (solvent_ != nullptr) device_frame_.enter_again(atoms);
    translation(data::none, data::none).finish();
    if (solvent_ != nullptr)
      device_frame_.leave_again(atoms, device_tally_.for_step(atoms.count, true));
  }
  if (spin_ && spin_->integrator.is_unfinished()) spin(device_rotors_.bind()).finish();
}

void FixGLEAuxKokkos::step_spin() {
  if (is_on_host_) return FixGLEAux::step_spin();
  if (adds_force()) {
    spin(device_rotors_.bind()).advance(spin_settings());
    return device_rotors_.store_torques();
  }
  device::DeviceBath bath = spin(device_rotors_.bind_for_step(update->dt));
  clock_.acted() ? bath.advance(spin_settings()) : bath.coast(spin_settings());
  device_rotors_.store_step();
}

void FixGLEAuxKokkos::kick_spin() {
  if (is_on_host_) return FixGLEAux::kick_spin();
  spin(device_rotors_.bind_for_kick()).kick(spin_settings());
}

std::optional<gleaux::Motion> FixGLEAuxKokkos::spin_on_device(const gleaux::Subjects& subjects) {
  if (is_on_host_) return std::nullopt;
  return device::sum_motion(device_rotors_.bind(), subjects);
}

}  // namespace LAMMPS_NS
