#include "kokkos/device_atoms.h"

#include <algorithm>
#include <cstring>

namespace gleaux::device {
namespace {

// More than the parts of any step need. A changing timestep leaves old ones behind.
constexpr std::size_t most_tables = 256;

std::size_t coefficient_count(const AxisStep& step) {
  return (step.n_aux + 1) * (step.form == Form::dense ? step.n_aux + 2 : 4);
}

}  // namespace

DeviceAtoms::DeviceAtoms(LAMMPS_NS::PluginFix& fix) : fix_(fix) {
  if (fix.lammps().kokkos == nullptr) fix.fail("this style needs LAMMPS' option '-k on'");
  fix.kokkosable = fix.sort_device = fix.exchange_comm_device = 1;
  fix.execution_space = LAMMPS_NS::Device;
  fix.datamask_read = fix.datamask_modify = data::none;
}

AtomViews DeviceAtoms::views(data::Mask reads, data::Mask changes) {
  LAMMPS_NS::AtomKokkos& atom = *fix_.lammps().atomKK;
  if (tables_.size() > most_tables) tables_.clear();
  atom.sync(LAMMPS_NS::Device, reads | changes | data::ids | data::groups | data::masses);
  atom.modified(LAMMPS_NS::Device, changes);
  return {atom.nlocal,
          fix_.groupbit,
          atom.k_x.view_device(),
          atom.k_v.view_device(),
          atom.k_f.view_device(),
          atom.k_tag.view_device().data(),
          atom.k_mask.view_device().data(),
          atom.k_type.view_device().data(),
          atom.rmass_flag != 0 ? nullptr : table(atom.mass, atom.ntypes + 1),
          atom.k_rmass.view_device()};
}

void DeviceAtoms::bring_to_host(data::Mask arrays) const {
  fix_.lammps().atomKK->sync(LAMMPS_NS::Host, arrays);
}

void DeviceAtoms::mark_changed_on_host(data::Mask arrays) const {
  fix_.lammps().atomKK->modified(LAMMPS_NS::Host, arrays);
}

const double* DeviceAtoms::table(const double* values, std::size_t count) {
  if (values == nullptr) return nullptr;
  Table& kept = tables_[values];
  if (!std::equal(values, values + count, kept.values.begin(), kept.values.end())) {
    kept.values.assign(values, values + count);
    make_room(kept.copy, count);
    Kokkos::deep_copy(part_of(kept.copy, 0, count), host_view(values, count));
  }
  return kept.copy.data();
}

AxisStep DeviceAtoms::with_tables(AxisStep step) {
  step.coefficients = table(step.coefficients, coefficient_count(step));
  step.response = table(step.response, step.n_aux);
  return step;
}

DrawPlan DeviceAtoms::with_tables(DrawPlan plan) {
  for (DrawPlan::Axis& axis : plan.axes) axis.root = table(axis.root, axis.size * axis.size);
  return plan;
}

Motion sum_motion(const AtomViews& atoms, const Subjects& subjects) {
  return sum_over<Motion>(
      "gleaux: thermometer", atoms.count, KOKKOS_LAMBDA(int i) {
        Motion own;
        if (atoms.is_member(i)) {
          own.add_atom(subjects, atoms.mask[i], atoms.mass(i), triple_of(atoms.v, i),
                       triple_of(atoms.f, i));
        }
        return own;
      });
}

void drop_suffix(LAMMPS_NS::Fix& fix) {
  if (char* const suffix = std::strstr(fix.style, "/kk")) *suffix = '\0';
}

}  // namespace gleaux::device
