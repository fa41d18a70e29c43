#include "common/rotors.h"

#include "atom.h"
#include "atom_vec_ellipsoid.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/velocity_bias.h"
#include "kernel/rotation.h"
#include "model/input_error.h"
#include "model/text.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Atom;
using LAMMPS_NS::AtomVecEllipsoid;
using rotation::Ellipsoid;
using vectors::put;
using vectors::Triple;
using vectors::triple_at;
using Gradient = std::array<Triple, 3>;

double* numbers_of(std::vector<Triple>& triples) {
  return reinterpret_cast<double*>(triples.data());
}

void turn_dipole(const Atom& atom, std::size_t i, const Triple& angle) {
  put(atom.mu[i], rotation::turned(triple_at(atom.mu[i]), angle));
}

bool is_sheared(const PluginFix& fix) { return fix.lammps().domain->deform_vremap != 0; }

Gradient flow_gradient(const PluginFix& fix) {
  const LAMMPS_NS::Domain& domain = *fix.lammps().domain;
  const Triple corner = triple_at(domain.boxlo);
  Gradient gradient{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Triple far = corner;
    far[axis] += domain.prd[axis];
    const Triple gain =
        vectors::minus(box_flow(domain, far.data()), box_flow(domain, corner.data()));
    gradient[axis] = vectors::times(1 / domain.prd[axis], gain);
  }
  return gradient;
}

// The bath works in LAMMPS' own arrays.
class Spheres final : public Rotors {
 public:
  Spheres(const PluginFix& fix, double factor) : fix_(fix), factor_(factor) {}

  [[nodiscard]] bool are_ellipsoids() const override { return false; }

  Atoms bind() override {
    Atoms atoms = angular_velocities();
    if (!is_sheared(fix_)) return atoms;
    const Gradient g = flow_gradient(fix_);
    flow_.assign(atoms.count,
                 vectors::times(0.5, {g[1][2] - g[2][1], g[2][0] - g[0][2], g[0][1] - g[1][0]}));
    atoms.flow = numbers_of(flow_);
    return atoms;
  }
  Atoms bind_for_step(double /*timestep*/) override {
    Atoms atoms = bind();
    if (fix_.lammps().atom->mu_flag != 0) angles_.clear();  // else nothing reads them
    angles_.resize(atoms.count);
    atoms.x = numbers_of(angles_);
    return atoms;
  }
  Atoms bind_for_kick() override { return angular_velocities(); }

  Atoms angular_velocities() override {
    const Atom& atom = *fix_.lammps().atom;
    Atoms atoms = local_atoms(fix_.lammps(), fix_);
    masks_.resize(atoms.count);
    moments_.resize(atoms.count);
    if (atoms.count == 0) return atoms;
    const double* const radius = atom.radius;
    const double factor = factor_;
    for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
      moments_[i] = factor * atoms.mass[i] * radius[i] * radius[i];
      masks_[i] = atoms.mask[i] * static_cast<int>(radius[i] > 0);
    }
    atoms.v = atom.omega[0];
    atoms.f = atom.torque[0];
    atoms.mask = masks_.data();
    atoms.mass = moments_.data();
    return atoms;
  }

  void store_step() override {
    const Atom& atom = *fix_.lammps().atom;
    for (std::size_t i = 0; atom.mu_flag != 0 && i < masks_.size(); ++i) {
      if ((masks_[i] & fix_.groupbit) != 0) turn_dipole(atom, i, angles_[i]);
    }
  }
  void store_torques() override {}

  std::vector<Triple> inertias() override {
    std::vector<Triple> all(angular_velocities().count);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if ((masks_[i] & fix_.groupbit) != 0) all[i].fill(moments_[i]);
    }
    return all;
  }

 private:
  const PluginFix& fix_;
  double factor_;
  std::vector<int> masks_;
  Vector moments_;
  std::vector<Triple> angles_;
  std::vector<Triple> flow_;
};

// The bath works on copies along the bodies' axes: see kernel/rotation.h.
class Ellipsoids final : public Rotors {
 public:
  /// What LAMMPS sends to a ghost: a flag, the shape and the quaternion.
  static constexpr int record_size = 8;
  /// Room for that of any release or kind of particle.
  using Record = std::array<double, 64>;

  Ellipsoids(const PluginFix& fix, AtomVecEllipsoid& style) : fix_(fix), style_(style) {}

  [[nodiscard]] bool are_ellipsoids() const override { return true; }

  Atoms bind() override { return bind_after(0); }
  Atoms bind_for_step(double timestep) override {
    Atoms atoms = bind_after(timestep);
    paths_.assign(atoms.count, {});
    atoms.x = numbers_of(paths_);
    return atoms;
  }
  Atoms bind_for_kick() override {
    Atoms atoms = local_atoms(fix_.lammps(), fix_);
    if (atoms.count == 0) return atoms;
    atoms.v = host().angmom[0];
    atoms.f = host().torque[0];
    atoms.common_mass = 1;
    return atoms;
  }

  Atoms angular_velocities() override {
    moments_.resize(host().nlocal);
    Atoms atoms = read_bodies([&](int i, const Ellipsoid& body) {
      spins_[i] = body.angular_velocity(triple_at(host().angmom[i]));
      moments_[i] = body.mean_inertia();
    });
    atoms.common_mass = 0;
    atoms.mass = moments_.data();
    return atoms;
  }

  void store_step() override {
    const Atom& atom = host();
    for_each_body([&](int i, Ellipsoid& body) {
      const Triple angle = body.turn(paths_[i]);
      put(atom.angmom[i], body.unscaled(spins_[i]));
      if (atom.mu_flag != 0) turn_dipole(atom, i, angle);
      std::array<double, 4> quaternion{};
      body.write_orientation(quaternion.data());
      style_.AtomVecEllipsoid::unpack_comm_bonus(1, i, quaternion.data());
    });
  }
  void store_torques() override {
    for_each_body(
        [&](int i, Ellipsoid& body) { put(host().torque[i], body.unscaled(pushes_[i])); });
  }

  std::vector<Triple> inertias() override {
    std::vector<Triple> all(host().nlocal);
    read_bodies([&](int i, const Ellipsoid& body) { all[i] = body.inertia(); });
    return all;
  }

 private:
  [[nodiscard]] const Atom& host() const { return *fix_.lammps().atom; }

  template <class Work>
  Atoms read_bodies(Work work) {
    const Atom& atom = host();
    Atoms atoms = local_atoms(fix_.lammps(), fix_);
    masks_.resize(atoms.count);
    bodies_.resize(atoms.count);
    spins_.resize(atoms.count);
    pushes_.resize(atoms.count);
    for (int i = 0; i < atom.nlocal; ++i) {
      const bool is_rotor = (atom.mask[i] & fix_.groupbit) != 0 && atom.ellipsoid[i] >= 0;
      masks_[i] = is_rotor ? atom.mask[i] : 0;
      if (!is_rotor) continue;
      Record record;
      int index = i;
      style_.AtomVecEllipsoid::pack_border_bonus(1, &index, record.data());
      bodies_[i] = {atom.rmass[i], &record[1], &record[4]};
      work(i, bodies_[i]);
    }
    atoms.v = numbers_of(spins_);
    atoms.f = numbers_of(pushes_);
    atoms.mask = masks_.data();
    atoms.common_mass = 1;
    return atoms;
  }

  template <class Work>
  void for_each_body(Work work) {
    for (int i = 0; i < static_cast<int>(masks_.size()); ++i) {
      if (masks_[i] != 0) work(i, bodies_[i]);
    }
  }

  Atoms bind_after(double precession_time) {
    const Atom& atom = host();
    Atoms atoms = read_bodies([&](int i, const Ellipsoid& body) {
      spins_[i] = body.scaled(triple_at(atom.angmom[i]));
      pushes_[i] = body.scaled(triple_at(atom.torque[i]));
    });
    if (precession_time > 0) {
      for_each_body(
          [&](int i, Ellipsoid& body) { spins_[i] = body.precessed(spins_[i], precession_time); });
    }
    if (!is_sheared(fix_)) return atoms;
    const Gradient gradient = flow_gradient(fix_);
    flow_.resize(atoms.count);
    for_each_body([&](int i, Ellipsoid& body) { flow_[i] = body.carried_by(gradient); });
    atoms.flow = numbers_of(flow_);
    return atoms;
  }

  const PluginFix& fix_;
  AtomVecEllipsoid& style_;
  std::vector<int> masks_;
  std::vector<Ellipsoid> bodies_;
  std::vector<Triple> spins_;
  std::vector<Triple> pushes_;
  std::vector<Triple> paths_;
  std::vector<Triple> flow_;
  Vector moments_;
};

bool has_spheres(const Atom& atom) {
  return atom.omega_flag != 0 && atom.radius_flag != 0 && atom.rmass_flag != 0;
}

}  // namespace

void Rotors::require_atom_style(const LAMMPS_NS::LAMMPS& lammps) {
  const Atom& atom = *lammps.atom;
  const bool has_others = atom.line_flag != 0 || atom.tri_flag != 0 || atom.body_flag != 0;
  if (has_others || (atom.ellipsoid_flag == 0 && !has_spheres(atom))) {
    throw InputError(
        text("spin needs the atom style sphere or ellipsoid, and this is ", atom.atom_style));
  }
}

std::unique_ptr<Rotors> Rotors::of_group(const PluginFix& fix, double sphere_factor) {
  LAMMPS_NS::LAMMPS& lammps = fix.lammps();
  Atom& atom = *lammps.atom;
  auto* const style = dynamic_cast<AtomVecEllipsoid*>(atom.style_match("ellipsoid"));
  std::array<double, 4> counts{};
  auto& [members, spheres, ellipsoids, other_shapes] = counts;
  for (int i = 0; i < atom.nlocal; ++i) {
    if ((atom.mask[i] & fix.groupbit) == 0) continue;
    ++members;
    if (style != nullptr && atom.ellipsoid[i] >= 0) {
      Ellipsoids::Record record;
      int index = i;
      const int size = style->AtomVecEllipsoid::pack_border_bonus(1, &index, record.data());
      ++(size == Ellipsoids::record_size ? ellipsoids : other_shapes);
    } else if (has_spheres(atom) && atom.radius[i] > 0) {
      ++spheres;
    }
  }
  global_sum(lammps)(counts.data(), counts.size());
  if (other_shapes > 0) fix.fail("spin does not support superellipsoids");
  if (spheres > 0 && ellipsoids > 0) {
    fix.fail(text("fix ", fix.id, " has both spheres and ellipsoids: give each kind its own fix"));
  }
  if (members > 0 && spheres + ellipsoids == 0) {
    fix.fail(text("the atoms of fix ", fix.id,
                  " are points, which have no spin: set their diameter or shape"));
  }
  if (style != nullptr && spheres == 0) return std::make_unique<Ellipsoids>(fix, *style);
  return std::make_unique<Spheres>(fix, sphere_factor);
}

}  // namespace gleaux
