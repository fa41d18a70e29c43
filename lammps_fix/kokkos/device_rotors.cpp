#include "kokkos/device_rotors.h"

#include "atom_masks.h"
#include "kernel/rotation.h"

// KOKKOS has ellipsoids only in newer releases of LAMMPS.
#if __has_include("atom_vec_ellipsoid_kokkos.h")
#include "atom_vec_ellipsoid_kokkos.h"
#define GLEAUX_DEVICE_ELLIPSOIDS
#else
#include "atom_vec_ellipsoid.h"
#endif

namespace gleaux::device {
namespace {

using LAMMPS_NS::AtomKokkos;
using LAMMPS_NS::Device;
using rotation::Ellipsoid;
using rotation::Triple;

struct Bodies {
  LAMMPS_NS::AtomVecEllipsoid::Bonus* bonus = nullptr;
  const int* place = nullptr;  // in `bonus`, or negative for a point
  decltype(AtomViews::own_masses) mass;

  [[nodiscard]] GLEAUX_INLINE Ellipsoid at(int i) const {
    return {mass(i), bonus[place[i]].shape, bonus[place[i]].quat};
  }
};

Bodies bodies_of([[maybe_unused]] AtomKokkos& atom, [[maybe_unused]] bool will_turn) {
#ifdef GLEAUX_DEVICE_ELLIPSOIDS
  atom.sync(Device, ELLIPSOID_MASK | BONUS_MASK | RMASS_MASK);
  if (will_turn) atom.modified(Device, BONUS_MASK);
  auto& style = dynamic_cast<LAMMPS_NS::AtomVecEllipsoidKokkos&>(*atom.style_match("ellipsoid"));
  return {style.k_bonus.view_device().data(), atom.k_ellipsoid.view_device().data(),
          atom.k_rmass.view_device()};
#else
  return {};
#endif
}

template <class Array>
void fit_rows(Array& array, int count) {
  if (array.extent_int(0) < count) array = Array("gleaux: rotors", count + (count / 8));
}

// Fills the masks of `rotors`, and calls work(i, body) for each of the group's ellipsoids.
template <class Work>
void read_bodies(AtomKokkos& atom, const AtomViews& rotors, int* masks, const Work& work) {
  const Bodies bodies = bodies_of(atom, false);
  const int* const groups = atom.k_mask.view_device().data();
  const int bit = rotors.group_bit;
  for_each(
      "gleaux: ellipsoids", rotors.count, KOKKOS_LAMBDA(int i) {
        const bool is_rotor = (groups[i] & bit) != 0 && bodies.place[i] >= 0;
        masks[i] = is_rotor ? groups[i] : 0;
        if (is_rotor) work(i, bodies.at(i));
      });
}

void scale_bodies(AtomKokkos& atom, const AtomViews& rotors, int* masks, double timestep) {
  const auto momenta = atom.k_angmom.view_device();
  const auto torques = atom.k_torque.view_device();
  read_bodies(
      atom, rotors, masks, KOKKOS_LAMBDA(int i, const Ellipsoid& body) {
        const Triple spin = body.scaled(triple_of(momenta, i));
        set_triple(rotors.v, i, timestep > 0 ? body.precessed(spin, timestep) : spin);
        set_triple(rotors.f, i, body.scaled(triple_of(torques, i)));
        set_triple(rotors.x, i, {});
        rotors.own_masses(i) = 1;
      });
}

void measure_bodies(AtomKokkos& atom, const AtomViews& rotors, int* masks) {
  const auto momenta = atom.k_angmom.view_device();
  read_bodies(
      atom, rotors, masks, KOKKOS_LAMBDA(int i, const Ellipsoid& body) {
        set_triple(rotors.v, i, body.angular_velocity(triple_of(momenta, i)));
        rotors.own_masses(i) = body.mean_inertia();
      });
}

void measure_spheres(AtomKokkos& atom, const AtomViews& rotors, int* masks, double factor) {
  const int* const groups = atom.k_mask.view_device().data();
  const auto masses = atom.k_rmass.view_device();
  const auto radii = atom.k_radius.view_device();
  for_each(
      "gleaux: spheres", rotors.count, KOKKOS_LAMBDA(int i) {
        masks[i] = radii(i) > 0 ? groups[i] : 0;
        rotors.own_masses(i) = factor * masses(i) * radii(i) * radii(i);
        set_triple(rotors.x, i, {});
      });
}

void turn(AtomKokkos& atom, const AtomViews& rotors, bool are_ellipsoids) {
  const Bodies bodies = are_ellipsoids ? bodies_of(atom, true) : Bodies{};
  const bool has_dipoles = atom.mu_flag != 0;
  const auto momenta = atom.k_angmom.view_device();
  const auto dipoles = atom.k_mu.view_device();
  for_each(
      "gleaux: turn", rotors.count, KOKKOS_LAMBDA(int i) {
        if (!rotors.is_member(i)) return;
        Triple angle = triple_of(rotors.x, i);
        if (are_ellipsoids) {
          Ellipsoid body = bodies.at(i);
          angle = body.turn(angle);
          set_triple(momenta, i, body.unscaled(triple_of(rotors.v, i)));
          body.write_orientation(bodies.bonus[bodies.place[i]].quat);
        }
        if (has_dipoles) set_triple(dipoles, i, rotation::turned(triple_of(dipoles, i), angle));
      });
}

void unscale_torques(AtomKokkos& atom, const AtomViews& rotors) {
  const Bodies bodies = bodies_of(atom, false);
  const auto torques = atom.k_torque.view_device();
  for_each(
      "gleaux: torques", rotors.count, KOKKOS_LAMBDA(int i) {
        if (rotors.is_member(i))
          set_triple(torques, i, bodies.at(i).unscaled(triple_of(rotors.f, i)));
      });
}

}  // namespace

AtomViews DeviceRotors::scratch(data::Mask reads) {
  AtomViews views = atoms_.views(reads);
  make_room(masks_, views.count);
  fit_rows(own_.x, views.count);
  fit_rows(own_.own_masses, views.count);
  if (are_ellipsoids_) {
    fit_rows(own_.v, views.count);
    fit_rows(own_.f, views.count);
  }
  AtomKokkos& atom = *fix_.lammps().atomKK;
  views.x = own_.x;
  views.v = are_ellipsoids_ ? own_.v : atom.k_omega.view_device();
  views.f = are_ellipsoids_ ? own_.f : atom.k_torque.view_device();
  views.own_masses = own_.own_masses;
  views.mask = masks_.data();
  return views;
}

AtomViews DeviceRotors::bind_after(double timestep) {
  AtomKokkos& atom = *fix_.lammps().atomKK;
  const AtomViews rotors =
      scratch(TORQUE_MASK | (are_ellipsoids_ ? ANGMOM_MASK : OMEGA_MASK | RADIUS_MASK));
  if (are_ellipsoids_) {
    scale_bodies(atom, rotors, masks_.data(), timestep);
  } else {
    measure_spheres(atom, rotors, masks_.data(), sphere_factor_);
  }
  return rotors;
}

AtomViews DeviceRotors::bind_for_kick() {
  AtomKokkos& atom = *fix_.lammps().atomKK;
  if (!are_ellipsoids_) {
    const AtomViews spheres = bind();
    atom.modified(Device, OMEGA_MASK);
    return spheres;
  }
  AtomViews views = atoms_.views(TORQUE_MASK, ANGMOM_MASK);
  views.v = atom.k_angmom.view_device();
  views.f = atom.k_torque.view_device();
  fit_rows(own_.own_masses, views.count);
  Kokkos::deep_copy(LMPDeviceType(), own_.own_masses, 1);
  views.own_masses = own_.own_masses;
  return views;
}

AtomViews DeviceRotors::angular_velocities() {
  if (!are_ellipsoids_) return bind();
  const AtomViews rotors = scratch(ANGMOM_MASK);
  measure_bodies(*fix_.lammps().atomKK, rotors, masks_.data());
  return rotors;
}

void DeviceRotors::store_step() {
  AtomKokkos& atom = *fix_.lammps().atomKK;
  const data::Mask dipoles = atom.mu_flag != 0 ? MU_MASK : data::none;
  const AtomViews rotors = scratch(dipoles);
  if (are_ellipsoids_ || dipoles != data::none) turn(atom, rotors, are_ellipsoids_);
  atom.modified(Device, dipoles | (are_ellipsoids_ ? ANGMOM_MASK : OMEGA_MASK));
}

void DeviceRotors::store_torques() {
  AtomKokkos& atom = *fix_.lammps().atomKK;
  if (are_ellipsoids_) unscale_torques(atom, scratch(data::none));
  atom.modified(Device, TORQUE_MASK);
}

}  // namespace gleaux::device
