#include "flow/pair_list.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernel/tiling.h"

namespace gleaux {
namespace {

constexpr int member = 1;
constexpr int carrier = 2;
// Cells grow until there are at most so many for each atom, which bounds the memory for a gas.
constexpr double most_cells_per_atom = 8;
// Well above the rounding of a coordinate to single precision, as a share of the largest.
constexpr double single_rounding = 1e-6;

// The positions with each empty stretch along an axis shortened to twice the distance. Neighbours
// stay as they are, and a few far atoms no longer blow up the grid.
std::vector<double> without_gaps(const double* x, int total, double distance) {
  std::vector<double> closed(x, x + (3 * static_cast<std::ptrdiff_t>(total)));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<std::pair<double, std::size_t>> order;
    order.reserve(total);
    for (std::size_t k = axis; k < closed.size(); k += 3) {
      if (std::isfinite(closed[k])) order.emplace_back(closed[k], k);
    }
    std::sort(order.begin(), order.end());
    for (std::size_t k = 1; k < order.size(); ++k) {
      const double gap = std::min(order[k].first - order[k - 1].first, 2 * distance);
      closed[order[k].second] = closed[order[k - 1].second] + gap;
    }
  }
  return closed;
}

// The atoms near this rank's own, sorted into cells.
class Grid {
 public:
  Grid(const Atoms& atoms, int ghosts, int carrier_bit, double distance)
      : atoms_(atoms), x_(atoms.x), carrier_bit_(carrier_bit) {
    const int total = static_cast<int>(atoms.count) + ghosts;
    if (!lay_out(distance, total)) {
      closed_ = without_gaps(x_, total, distance);
      x_ = closed_.data();
      lay_out(distance, total);
    }
    std::vector<int> cell_of(total, -1);
    start_.assign((std::size_t{1} * cells_.size[0] * cells_.size[1] * cells_.size[2]) + 2, 0);
    for (int atom = 0; atom < total; ++atom) {
      if (roles(atom) == 0 || !is_inside(atom)) continue;
      const std::array<int, 3> cell = cell_at(atom);
      cell_of[atom] = (((cell[2] * cells_.size[1]) + cell[1]) * cells_.size[0]) + cell[0];
      ++start_[cell_of[atom] + 2];
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    for (auto& values : positions_) values.resize(start_.back() + overshoot);
    index_.resize(start_.back() + overshoot);
    roles_.resize(start_.back() + overshoot);
    for (int atom = 0; atom < total; ++atom) {
      if (cell_of[atom] < 0) continue;
      const int place = start_[cell_of[atom] + 1]++;
      for (int axis = 0; axis < 3; ++axis) {
        positions_[axis][place] = static_cast<float>(offset(atom, axis));
      }
      index_[place] = atom;
      roles_[place] = roles(atom);
    }
    cells_.position = {positions_[0].data(), positions_[1].data(), positions_[2].data()};
    cells_.index = index_.data();
    cells_.roles = roles_.data();
    cells_.start = start_.data();
  }

  [[nodiscard]] const Cells& cells() const { return cells_; }
  /// No atom has more neighbours.
  [[nodiscard]] std::size_t size() const { return index_.size(); }

  /// One that has no roles finds nothing.
  [[nodiscard]] Seeker seeker(int atom, int first) const {
    if (!is_inside(atom)) return {};  // its position is no number
    const int own = roles(atom);
    const auto along = [&](int axis) { return static_cast<float>(offset(atom, axis)); };
    const int wanted = ((own & member) != 0 ? carrier : 0) | ((own & carrier) != 0 ? member : 0);
    return {{along(0), along(1), along(2)}, cell_at(atom), atom, first, wanted};
  }

 private:
  // Returns whether the cells are as small as they should be.
  bool lay_out(double distance, int total) {
    for (int axis = 0; axis < 3; ++axis) {
      double low = HUGE_VAL;
      double high = -HUGE_VAL;
      for (std::ptrdiff_t atom = 0; atom < atoms_.count; ++atom) {
        const double x = x_[(3 * atom) + axis];
        if (!std::isfinite(x)) continue;
        low = std::min(low, x);
        high = std::max(high, x);
      }
      origin_[axis] = low - distance;
      extent_[axis] = std::max(high - low, 0.0) + (2 * distance);
    }
    const double reach =
        distance + (single_rounding * std::max({extent_[0], extent_[1], extent_[2]}));
    cells_.square = static_cast<float>(reach * reach);
    inverse_edge_ = cell_reach / reach;
    const auto along = [this](int axis) { return std::floor(extent_[axis] * inverse_edge_) + 1; };
    while (along(0) * along(1) * along(2) > most_cells_per_atom * (total + 1)) inverse_edge_ /= 2;
    for (int axis = 0; axis < 3; ++axis) cells_.size[axis] = static_cast<int>(along(axis));
    return inverse_edge_ == cell_reach / reach;
  }

  [[nodiscard]] int roles(int atom) const {
    const int mask = atoms_.mask[atom];
    return ((mask & atoms_.group_bit) != 0 ? member : 0) |
           ((mask & carrier_bit_) != 0 ? carrier : 0);
  }
  [[nodiscard]] double offset(std::ptrdiff_t atom, int axis) const {
    return x_[(3 * atom) + axis] - origin_[axis];
  }
  [[nodiscard]] bool is_inside(int atom) const {
    const auto within = [&](int k) {
      return offset(atom, k) >= 0 && offset(atom, k) <= extent_[k];
    };
    return within(0) && within(1) && within(2);
  }
  [[nodiscard]] std::array<int, 3> cell_at(int atom) const {
    const auto along = [&](int k) { return static_cast<int>(offset(atom, k) * inverse_edge_); };
    return {along(0), along(1), along(2)};
  }

  const Atoms& atoms_;
  const double* x_;
  std::vector<double> closed_;
  int carrier_bit_;
  std::array<double, 3> origin_{};
  std::array<double, 3> extent_{};
  double inverse_edge_ = 0;
  std::array<std::vector<float>, 3> positions_;
  std::vector<int> index_;
  std::vector<int> roles_;
  std::vector<int> start_;
  Cells cells_;
};

}  // namespace

void PairList::build(const FlowKernel& kernel, const Atoms& atoms, int ghosts, int carrier_bit,
                     double distance, int threads) {
  threads = useful_threads(atoms, threads);
  storage_.resize(threads);
  runs_.assign(threads, PairRun{});
  if (atoms.count == 0) return;
  const Grid grid(atoms, ghosts, carrier_bit, distance);
  const int far_away = static_cast<int>(atoms.count) + ghosts;
  for_each_share(atoms, threads, [&](int thread, const Atoms& share, std::ptrdiff_t tile) {
    Storage& own = storage_[thread];
    const auto first = static_cast<int>(tile * tile_atoms);
    const auto count = static_cast<int>(share.count);
    own.neighbour_counts.resize(count);
    own.partner_counts.resize(count);
    std::size_t listed = 0;
    for (int k = 0; k < count; ++k) {
      if (own.neighbours.size() < listed + grid.size()) {
        own.neighbours.resize(listed + (listed / 8) + (2 * grid.size()));
      }
      int* const neighbours = own.neighbours.data() + listed;
      const Seeker seeker = grid.seeker(first + k, first);
      int found = seeker.roles != 0 ? kernel.search(grid.cells(), seeker, neighbours) : 0;
      std::fill_n(neighbours + found, neighbours_at_once, far_away);
      found += -found & (neighbours_at_once - 1);
      own.neighbour_counts[k] = found;
      listed += found;
    }
    if (own.neighbours.size() < listed + pairs_ahead) own.neighbours.resize(listed + pairs_ahead);
    if (own.partners.size() < listed + pairs_ahead) {
      own.partners.resize(listed + (listed / 16) + pairs_ahead);
      own.closeness.resize(own.partners.size());
    }
    runs_[thread] = {first,
                     first + count,
                     own.neighbours.data(),
                     own.neighbour_counts.data(),
                     own.partners.data(),
                     own.closeness.data(),
                     own.partner_counts.data()};
  });
}

std::size_t PairList::bytes() const {
  std::size_t total = 0;
  for (const Storage& own : storage_) {
    total += sizeof(int) * (own.neighbours.size() + (2 * own.partner_counts.size()));
    total += (sizeof(int) + sizeof(double)) * own.partners.size();
  }
  return total;
}

}  // namespace gleaux
