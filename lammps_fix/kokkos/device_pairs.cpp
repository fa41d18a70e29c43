#include "kokkos/device_pairs.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gleaux::device {
namespace {

constexpr double most_cells_per_atom = 2;

// Cells repeat in space. So the grid needs no bounds, and a far atom costs nothing.
struct Grid {
  std::array<int, 3> size{};
  double inverse_edge = 0;

  [[nodiscard]] GLEAUX_INLINE int cell(const std::array<double, 3>& x, int neighbour) const {
    int index = 0;
    for (int axis = 2; axis >= 0; --axis, neighbour /= 3) {
      const auto along = static_cast<std::int64_t>(Kokkos::floor(x[axis] * inverse_edge));
      const int wrapped = static_cast<int>(along % size[axis]) + (neighbour % 3) - 1;
      index = (index * size[axis]) + ((wrapped + (2 * size[axis])) % size[axis]);
    }
    return index;
  }
};

constexpr int neighbour_cells = 27;
constexpr int own_cell = 13;

Grid grid_for(const std::array<double, 3>& extent, double distance, int atoms) {
  const auto along = [&](std::size_t axis) {
    return std::max(3.0, std::ceil(extent[axis] / distance));
  };
  std::array<double, 3> size = {along(0), along(1), along(2)};
  while (size[0] * size[1] * size[2] > std::max(most_cells_per_atom * atoms, 216.0)) {
    double& longest = *std::max_element(size.begin(), size.end());
    longest = std::ceil(longest / 2);
  }
  return {{static_cast<int>(size[0]), static_cast<int>(size[1]), static_cast<int>(size[2])},
          1 / distance};
}

// The atoms with any role, in the order of their cells.
struct Cells {
  Grid grid;
  int* ends;
  Quad* atoms;  // the position, and the index
};

void sort_into(const Cells& cells, const AtomViews& atoms, int total, int role_bits) {
  const int count = cells.grid.size[0] * cells.grid.size[1] * cells.grid.size[2];
  for_each("gleaux: empty cells", count, KOKKOS_LAMBDA(int cell) { cells.ends[cell] = 0; });
  for_each(
      "gleaux: count cells", total, KOKKOS_LAMBDA(int i) {
        if ((atoms.mask[i] & role_bits) == 0) return;
        Kokkos::atomic_add(cells.ends + cells.grid.cell(triple_of(atoms.x, i), own_cell), 1);
      });
  Kokkos::parallel_scan(
      "gleaux: start cells", Kokkos::RangePolicy<LMPDeviceType>(0, count),
      KOKKOS_LAMBDA(int cell, int& start, bool is_final) {
        const int members = cells.ends[cell];
        if (is_final) cells.ends[cell] = start;
        start += members;
      });
  for_each(
      "gleaux: fill cells", total, KOKKOS_LAMBDA(int i) {
        if ((atoms.mask[i] & role_bits) == 0) return;
        const std::array<double, 3> x = triple_of(atoms.x, i);
        const int place = Kokkos::atomic_fetch_add(cells.ends + cells.grid.cell(x, own_cell), 1);
        cells.atoms[place] = {{x[0], x[1], x[2], static_cast<double>(i)}};
      });
}

// Lists as many of an atom's neighbours as there is room for, and counts all.
struct Search {
  Cells cells;
  AtomViews atoms;
  PairLists lists;
  int carrier_bit;
  double square;  // of the distance

  KOKKOS_INLINE_FUNCTION void operator()(int i, int& most) const {
    const std::array<double, 3> x = triple_of(atoms.x, i);
    const int wanted = (atoms.is_member(i) ? carrier_bit : 0) |
                       ((atoms.mask[i] & carrier_bit) != 0 ? atoms.group_bit : 0);
    int found = 0;
    for (int neighbour = 0; wanted != 0 && neighbour < neighbour_cells; ++neighbour) {
      const int cell = cells.grid.cell(x, neighbour);
      for (int place = cell > 0 ? cells.ends[cell - 1] : 0; place < cells.ends[cell]; ++place) {
        const std::array<double, 4> other = cells.atoms[place].values;
        const std::array<double, 3> d = {other[0] - x[0], other[1] - x[1], other[2] - x[2]};
        const auto j = static_cast<int>(other[3]);
        const bool is_near = (d[0] * d[0]) + (d[1] * d[1]) + (d[2] * d[2]) < square;
        if (!is_near || j == i || (atoms.mask[j] & wanted) == 0) continue;
        if (found < lists.neighbours.extent_int(1)) lists.neighbours(i, found) = j;
        ++found;
      }
    }
    lists.neighbour_counts(i) = found;
    most = Kokkos::max(most, found);
  }
};

}  // namespace

void DevicePairs::build(const AtomViews& atoms, int ghosts, int carrier_bit, double distance,
                        const std::array<double, 3>& extent) {
  const int total = atoms.count + ghosts;
  const Grid grid = grid_for(extent, distance, total);
  make_room(cell_ends_, std::size_t{1} * grid.size[0] * grid.size[1] * grid.size[2]);
  make_room(by_cell_, total);
  const Cells cells{grid, cell_ends_.data(), by_cell_.data()};
  sort_into(cells, atoms, total, atoms.group_bit | carrier_bit);

  make_room(lists_.neighbour_counts, atoms.count);
  make_room(lists_.partner_counts, atoms.count);
  const int rows = lists_.neighbour_counts.extent_int(0);
  int most = 0;
  for (bool fits = false; !fits; fits = most <= lists_.neighbours.extent_int(1)) {
    if (lists_.neighbours.extent_int(0) < rows || lists_.neighbours.extent_int(1) < most) {
      lists_.neighbours = lists_.partners = {};
      lists_.neighbours = View<int**>("gleaux: neighbours", rows, most + (most / 8));
      lists_.partners = View<int**>("gleaux: partners", rows, most + (most / 8));
    }
    Kokkos::parallel_reduce("gleaux: find neighbours", range(atoms.count),
                            Search{cells, atoms, lists_, carrier_bit, distance * distance},
                            Kokkos::Max<int>(most));
  }
}

}  // namespace gleaux::device
