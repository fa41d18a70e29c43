#include "solvent/grid.h"

#include <algorithm>
#include <cmath>

#include "model/input_error.h"
#include "model/text.h"

namespace gleaux::solvent {
namespace {

// Nodes in the shortest wave. The stencil then mistakes little of what carries the flow.
constexpr double nodes_per_wave = 2.2;
// Below so many nodes, threads cost more than they gain.
[[maybe_unused]] constexpr std::ptrdiff_t nodes_for_threads = 1 << 15;

double spline_factor(int index, int nodes) {
  const double phase = M_PI * index / nodes;
  return index == 0 ? 1 : std::pow(std::sin(phase) / phase, Stencil::width);
}

}  // namespace

Grid::Grid(const Cell& cell, double highest_wave_number) {
  Triple waves_in_edge{};
  double size = 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Triple& edge = cell.edges[axis];
    waves_in_edge[axis] = highest_wave_number * std::sqrt(dot(edge, edge)) / (2 * M_PI);
    size *= std::max<double>(nodes_per_wave * waves_in_edge[axis], Stencil::width);
  }
  if (!(size <= most_nodes)) {
    throw InputError(text("this box and width need a grid of ", size, " nodes, and the limit is ",
                          most_nodes, ". Use a larger width"));
  }
  shape_.corner = cell.corner;
  std::array<int, 3> highest{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    highest[axis] = static_cast<int>(waves_in_edge[axis]);
    ffts_.push_back(Fft::shortest(std::llround(std::ceil(nodes_per_wave * waves_in_edge[axis]))));
    shape_.nodes[axis] = static_cast<int>(ffts_[axis].length());
    shape_.reciprocal[axis] =
        times(1 / cell.volume(), cross(cell.edges[(axis + 1) % 3], cell.edges[(axis + 2) % 3]));
  }
  lines_ = highest[0] + 1;
  list_waves(highest, highest_wave_number);
  nodes_.resize(shape_.size() / 2);
  columns_.resize(indices_.size() * shape_.nodes[2]);
}

void Grid::list_waves(const std::array<int, 3>& highest, double highest_wave_number) {
  const auto& [nodes, corner, reciprocal] = shape_;
  for (int x = 0; x <= highest[0]; ++x) {
    for (int y = x == 0 ? 0 : -highest[1]; y <= highest[1]; ++y) {
      const std::size_t earlier = waves_.size();
      const Triple in_plane = plus(times(x, reciprocal[0]), times(y, reciprocal[1]));
      const double spline = spline_factor(x, nodes[0]) * spline_factor(y, nodes[1]);
      for (int z = x == 0 && y == 0 ? 0 : -highest[2]; z <= highest[2]; ++z) {
        const Triple vector = times(2 * M_PI, plus(in_plane, times(z, reciprocal[2])));
        if (dot(vector, vector) > highest_wave_number * highest_wave_number) continue;
        waves_.push_back({vector, spline * spline_factor(z, nodes[2]),
                          static_cast<int>(indices_.size()), (z + nodes[2]) % nodes[2]});
      }
      if (waves_.size() > earlier) indices_.push_back({x, (y + nodes[1]) % nodes[1]});
    }
  }
}

std::size_t Grid::bytes() const {
  return ((nodes_.size() + columns_.size()) * sizeof(ComplexLanes)) +
         (waves_.size() * sizeof(Wave));
}

void Grid::clear_waves() {
  std::fill_n(reinterpret_cast<double*>(columns_.data()), 2 * fft_lanes * columns_.size(), 0.0);
}

void Grid::transform_columns([[maybe_unused]] int threads) {
  constexpr std::ptrdiff_t together = 16;
  const auto count = static_cast<std::ptrdiff_t>(indices_.size());
#pragma omp parallel for num_threads(threads) if (threads > 1 && shape_.size() > nodes_for_threads)
  for (std::ptrdiff_t column = 0; column < count; column += together) {
    ffts_[2].transform(&columns_[column * shape_.nodes[2]], std::min(together, count - column));
  }
}

template <class Work>
void Grid::for_each_plane([[maybe_unused]] int threads, Work work) {
#pragma omp parallel num_threads(threads) if (threads > 1 && shape_.size() > nodes_for_threads)
  {
    std::vector<ComplexLanes> room(shape_.nodes[0] + (lines_ * shape_.nodes[1]));
#pragma omp for
    for (int z = 0; z < shape_.nodes[2]; ++z) work(z, room.data(), room.data() + shape_.nodes[0]);
  }
}

// Two real rows are transformed at once, as the two parts of a complex one.
GLEAUX_ALSO_FOR_AVX void Grid::plane_to_columns(int z, ComplexLanes* row, ComplexLanes* lines) {
  const std::ptrdiff_t along_x = shape_.nodes[0];
  const std::ptrdiff_t along_y = shape_.nodes[1];
  for (std::ptrdiff_t y = 0; y < along_y; y += 2) {
    const Lanes* const real = lanes() + (((z * along_y) + y) * along_x);
    for (std::ptrdiff_t x = 0; x < along_x; ++x) row[x] = {real[x], real[along_x + x]};
    ffts_[0].transform(row);
    for (int x = 0; x < lines_; ++x) {
      const ComplexLanes& up = row[ffts_[0].place(x)];
      const ComplexLanes& down = row[ffts_[0].place(opposite(x, 0))];
      lines[(x * along_y) + y] = {(up.re + down.re) * 0.5, (up.im - down.im) * 0.5};
      lines[(x * along_y) + y + 1] = {(up.im + down.im) * 0.5, (down.re - up.re) * 0.5};
    }
  }
  ffts_[1].transform(lines, lines_);
  ComplexLanes* column = &columns_[z];
  for (const auto [x, y] : indices_) {
    const ComplexLanes& value = lines[(x * along_y) + ffts_[1].place(y)];
    *column = {value.re, value.im};
    column += shape_.nodes[2];
  }
}

GLEAUX_ALSO_FOR_AVX void Grid::plane_from_columns(int z, ComplexLanes* row, ComplexLanes* lines) {
  const std::ptrdiff_t along_x = shape_.nodes[0];
  const std::ptrdiff_t along_y = shape_.nodes[1];
  std::fill_n(reinterpret_cast<double*>(lines), 2 * fft_lanes * lines_ * along_y, 0.0);
  const ComplexLanes* column = &columns_[ffts_[2].place(z)];
  for (const auto [x, y] : indices_) {
    lines[(x * along_y) + opposite(y, 1)] = {column->re, column->im};
    column += shape_.nodes[2];
  }
  ffts_[1].transform(lines, lines_);
  for (std::ptrdiff_t y = 0; y < along_y; y += 2) {
    const ComplexLanes* first = lines + ffts_[1].place(y);
    const ComplexLanes* second = lines + ffts_[1].place(y + 1);
    row[0] = {2 * first->re, 2 * second->re};
    for (std::ptrdiff_t x = 1; x < lines_; ++x) {
      first += along_y;
      second += along_y;
      row[along_x - x] = {first->re - second->im, first->im + second->re};
      row[x] = {first->re + second->im, second->re - first->im};
    }
    for (std::ptrdiff_t x = lines_; x <= along_x - lines_; ++x) row[x] = {Lanes{}, Lanes{}};
    ffts_[0].transform(row);
    Lanes* const real = lanes() + (((z * along_y) + y) * along_x);
    for (std::ptrdiff_t x = 0; x < along_x; ++x) {
      real[x] = row[ffts_[0].place(x)].re;
      real[along_x + x] = row[ffts_[0].place(x)].im;
    }
  }
}

void Grid::to_waves(int threads) {
  for_each_plane(threads, [this](int z, ComplexLanes* row, ComplexLanes* lines) {
    plane_to_columns(z, row, lines);
  });
  transform_columns(threads);
}

void Grid::to_nodes(int threads) {
  transform_columns(threads);
  for_each_plane(threads, [this](int z, ComplexLanes* row, ComplexLanes* lines) {
    plane_from_columns(z, row, lines);
  });
}

}  // namespace gleaux::solvent
