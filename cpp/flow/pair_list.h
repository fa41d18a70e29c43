// Which atoms may come within the range of each other before the host next sorts its atoms.
//
// The host's own list will not do: it ends at the cutoff of the forces, and lacks bonded and
// excluded neighbours.
#pragma once

#include <vector>

#include "flow/flow_kernel.h"

namespace gleaux {

class PairList {
 public:
  /// Lists the pairs of a member and a carrier that are closer than `distance`. After the host's
  /// own atoms come so many `ghosts`. The index after the last ghost stands for an atom far away.
  void build(const FlowKernel& kernel, const Atoms& atoms, int ghosts, int carrier_bit,
             double distance, int threads);

  /// One for each thread.
  [[nodiscard]] const std::vector<PairRun>& runs() const { return runs_; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct Storage {
    std::vector<int> neighbours;
    std::vector<int> neighbour_counts;
    std::vector<int> partners;
    std::vector<double> closeness;
    std::vector<int> partner_counts;
  };

  std::vector<Storage> storage_;
  std::vector<PairRun> runs_;
};

}  // namespace gleaux
