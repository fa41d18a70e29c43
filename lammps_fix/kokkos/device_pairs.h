// The neighbours of each atom for fix gle/flow/kk. Every pair stands in the lists of both its
// atoms, so no thread writes to another's. LAMMPS' own lists would lack bonded and excluded pairs.
#pragma once

#include <array>

#include "flow/flow_kernel.h"
#include "kokkos/device_atoms.h"

namespace gleaux::device {

struct PairLists {
  View<int**> neighbours;
  View<int*> neighbour_counts;
  // Those that are within the range in this step, which the first sweep finds.
  View<int**> partners;
  View<int*> partner_counts;
};

class DevicePairs {
 public:
  /// So many `ghosts` follow the atoms. `extent` is about the size of the region that all fill.
  void build(const AtomViews& atoms, int ghosts, int carrier_bit, double distance,
             const std::array<double, 3>& extent);

  [[nodiscard]] const PairLists& lists() const { return lists_; }

 private:
  PairLists lists_;
  View<int*> cell_ends_;
  View<Quad*> by_cell_;
};

}  // namespace gleaux::device
