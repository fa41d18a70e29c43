#include "kokkos/fix_gle_solvent_kokkos.h"

#include "solvent/atom_drag.h"
#include "solvent/stencil.h"

namespace gleaux::device {
namespace {

using solvent::AtomDrag;
using solvent::GridShape;
using solvent::Stencil;

// A node of the host's grid. Only its vector is interpolated.
struct Node {
  vectors::Triple vector;
  double mass;

  GLEAUX_INLINE void operator+=(const Node& other) { vector = vectors::plus(vector, other.vector); }
  GLEAUX_INLINE friend Node operator*(double factor, const Node& node) {
    return {vectors::times(factor, node.vector), factor * node.mass};
  }
};

void spread(const AtomViews& atoms, const StateArrays& drags, const GridShape& shape, Node* nodes) {
  for_each(
      "gleaux: spread", atoms.count, KOKKOS_LAMBDA(int i) {
        if (drags.live[i] == 0 && !atoms.is_member(i)) return;
        Stencil(shape, triple_of(atoms.x, i))
            .spread(Node{AtomDrag(drags.tiles.memory, i).impulse(), atoms.mass(i)},
                    [nodes](int node, const Node& share) {
                      for (std::size_t axis = 0; axis < 3; ++axis)
                        Kokkos::atomic_add(&nodes[node].vector[axis], share.vector[axis]);
                      Kokkos::atomic_add(&nodes[node].mass, share.mass);
                    });
      });
}

void interpolate(const AtomViews& atoms, const StateArrays& drags, const GridShape& shape,
                 const Node* nodes, double foreseen) {
  for_each(
      "gleaux: interpolate", atoms.count, KOKKOS_LAMBDA(int i) {
        if (!atoms.is_member(i)) return drags.clear(i);
        Node flow;
        Stencil(shape, triple_of(atoms.x, i)).interpolate(nodes, flow);
        AtomDrag(drags.tiles.memory, i).begin_cycle(flow.vector, foreseen);
        drags.live[i] = 1;
      });
}

}  // namespace
}  // namespace gleaux::device

namespace LAMMPS_NS {

namespace data = gleaux::data;
namespace device = gleaux::device;

double FixGLESolventKokkos::compute_vector(int axis) {
  atoms_.bring_to_host(data::masses);
  return FixGLESolvent::compute_vector(axis);
}

void FixGLESolventKokkos::spread_impulses(const gleaux::solvent::Nodes& grid, int bits) {
  if (is_on_host_) return FixGLESolvent::spread_impulses(grid, bits);
  if (nodes_.size() != grid.count()) nodes_ = device::View<double*>("gleaux: grid", grid.count());
  Kokkos::deep_copy(LMPDeviceType(), nodes_, 0);
  device::AtomViews atoms = atoms_.views(data::x);
  atoms.group_bit = bits;
  device::spread(atoms, device_state_.on_device(), grid.shape,
                 reinterpret_cast<device::Node*>(nodes_.data()));
  Kokkos::deep_copy(device::host_view(grid.numbers, grid.count()), nodes_);
}

void FixGLESolventKokkos::meet_flow(const gleaux::solvent::Nodes& grid, int bits, double foreseen) {
  if (is_on_host_) return FixGLESolvent::meet_flow(grid, bits, foreseen);
  Kokkos::deep_copy(nodes_, device::host_view(grid.numbers, grid.count()));
  device::AtomViews atoms = atoms_.views(data::x);
  atoms.group_bit = bits;
  device::interpolate(atoms, device_state_.on_device(), grid.shape,
                      reinterpret_cast<device::Node*>(nodes_.data()), foreseen);
}

}  // namespace LAMMPS_NS
