// LAMMPS' atoms on the device, in whatever precision and layout the host was built for.
#pragma once

#include <map>
#include <type_traits>
#include <vector>

#include "atom_kokkos.h"
#include "common/kokkos_data.h"
#include "common/motion.h"
#include "common/plugin_fix.h"
#include "kernel/kernel.h"
#include "kokkos/launch.h"

namespace gleaux::device {

#define GLEAUX_VIEW_OF(array) \
  std::decay_t<decltype(std::declval<LAMMPS_NS::AtomKokkos>().array.view_device())>

struct AtomViews {
  int count = 0;
  int group_bit = 0;
  GLEAUX_VIEW_OF(k_x) x;
  GLEAUX_VIEW_OF(k_v) v;
  GLEAUX_VIEW_OF(k_f) f;
  const LAMMPS_NS::tagint* id = nullptr;
  const int* mask = nullptr;
  const int* type = nullptr;
  const double* type_masses = nullptr;  ///< null if each atom has its own
  GLEAUX_VIEW_OF(k_rmass) own_masses;

  [[nodiscard]] GLEAUX_INLINE bool is_member(int i) const { return (mask[i] & group_bit) != 0; }
  [[nodiscard]] GLEAUX_INLINE double mass(int i) const {
    return type_masses != nullptr ? type_masses[type[i]] : own_masses(i);
  }
};

#undef GLEAUX_VIEW_OF

template <class Array>
GLEAUX_INLINE std::array<double, 3> triple_of(const Array& array, int i) {
  return {array(i, 0), array(i, 1), array(i, 2)};
}

template <class Array>
GLEAUX_INLINE void set_triple(const Array& array, int i, const std::array<double, 3>& values) {
  for (int axis = 0; axis < 3; ++axis) {
    array(i, axis) = static_cast<typename Array::non_const_value_type>(values[axis]);
  }
}

/// One atom, as kernel/atom_step.h reaches it. A bath with a flow steps on the host.
struct OneAtom {
  using Triple = std::array<double, 3>;
  const AtomViews& atoms;
  int atom;

  [[nodiscard]] GLEAUX_INLINE Triple position() const { return triple_of(atoms.x, atom); }
  [[nodiscard]] GLEAUX_INLINE Triple velocity() const { return triple_of(atoms.v, atom); }
  [[nodiscard]] GLEAUX_INLINE Triple force() const { return triple_of(atoms.f, atom); }
  GLEAUX_INLINE void set_position(const Triple& x) const { set_triple(atoms.x, atom, x); }
  GLEAUX_INLINE void set_velocity(const Triple& v) const { set_triple(atoms.v, atom, v); }
  GLEAUX_INLINE void set_force(const Triple& f) const { set_triple(atoms.f, atom, f); }
  [[nodiscard]] GLEAUX_INLINE static bool has_flow() { return false; }
  [[nodiscard]] GLEAUX_INLINE static Triple flow() { return {}; }
};

/// Hands the atoms and small tables to a fix's kernels, and keeps LAMMPS told where data are.
class DeviceAtoms {
 public:
  /// Stops the run unless LAMMPS runs with Kokkos.
  explicit DeviceAtoms(LAMMPS_NS::PluginFix& fix);

  /// With current IDs, groups and masses, and the arrays that a kernel `reads`.
  AtomViews views(data::Mask reads, data::Mask changes = data::none);
  void bring_to_host(data::Mask arrays) const;
  void mark_changed_on_host(data::Mask arrays) const;

  /// A copy on the device, which is renewed only if the values have changed. Null for null.
  const double* table(const double* values, std::size_t count);
  /// The same plans with their tables on the device.
  AxisStep with_tables(AxisStep step);
  DrawPlan with_tables(DrawPlan plan);

 private:
  struct Table {
    std::vector<double> values;
    View<double*> copy;
  };

  LAMMPS_NS::PluginFix& fix_;
  std::map<const double*, Table> tables_;
};

/// Waits for this rank's sums.
Motion sum_motion(const AtomViews& atoms, const Subjects& subjects);

/// LAMMPS matches the atoms' restart data by a fix's style, with its suffix. Without that, a file
/// from a GPU continues on a CPU, and the other way round. For post_constructor().
void drop_suffix(LAMMPS_NS::Fix& fix);

}  // namespace gleaux::device
