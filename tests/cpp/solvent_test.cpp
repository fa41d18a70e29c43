// The solvent's grid against direct sums, and the limit of its cycle against a closed form.
#include <cmath>
#include <complex>
#include <cstdio>

#include "kernel/instruction_set.h"
#include "model/text.h"
#include "solvent/cycle.h"

namespace {

using namespace gleaux;           // NOLINT(google-build-using-namespace)
using namespace gleaux::solvent;  // NOLINT(google-build-using-namespace)

int failed = 0;

void expect(bool condition, const std::string& what) {
  failed += condition ? 0 : 1;
  if (!condition) std::printf("FAILED: %s\n", what.c_str());
}

double scrambled(std::size_t k) { return std::sin(1.7 * static_cast<double>(k * k)); }

Triple position_of(const Cell& cell, const GridShape& shape, std::size_t node) {
  Triple x{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    x = plus(x, times(static_cast<double>(node % shape.nodes[axis]) / shape.nodes[axis],
                      cell.edges[axis]));
    node /= shape.nodes[axis];
  }
  return x;
}

void check_transforms(const Cell& cell) {
  Grid grid(cell, 2.5);
  const Nodes nodes = grid.nodes();
  const auto [nx, ny, nz] = nodes.shape.nodes;
  for (std::size_t k = 0; k < nodes.count(); ++k) nodes.numbers[k] = scrambled(k);
  grid.to_waves(1);
  double error = 0;
  for (std::size_t k = 0; k < grid.waves().size(); k += 7) {
    std::complex<double> sum;
    for (std::size_t node = 0; node < nodes.count() / 4; ++node) {
      sum += nodes.numbers[(4 * node) + 1] *
             std::polar(1.0, -dot(grid.waves()[k].vector, position_of(cell, nodes.shape, node)));
    }
    const ComplexLanes& found = grid.coefficient(grid.waves()[k]);
    error = std::max(error, std::abs(sum - std::complex<double>(found.re[1], found.im[1])));
  }
  expect(error < 1e-9, text("the waves of a grid of ", nx, " x ", ny, " x ", nz));

  grid.clear_waves();
  for (std::size_t k = 0; k < grid.waves().size(); ++k) {
    grid.amplitude(grid.waves()[k]).re[2] = scrambled(k + 1);
    grid.amplitude(grid.waves()[k]).im[2] = scrambled(k + 9);
  }
  grid.to_nodes(1);
  error = 0;
  for (std::size_t node = 0; node < nodes.count() / 4; node += 11) {
    double sum = 0;
    for (std::size_t k = 0; k < grid.waves().size(); ++k) {
      const double phase = dot(grid.waves()[k].vector, position_of(cell, nodes.shape, node));
      sum += 2 * (scrambled(k + 1) * std::cos(phase) - scrambled(k + 9) * std::sin(phase));
    }
    error = std::max(error, std::abs(sum - nodes.numbers[(4 * node) + 2]));
  }
  expect(error < 1e-9, text("the nodes of a grid of ", nx, " x ", ny, " x ", nz));
}

// The sanitizers see any node beyond the grid.
void check_stencil_anywhere() {
  const Cell cell{{-1, 2, 3}, {{{3, 0, 0}, {1, 9, 0}, {0, 0, 5}}}};
  Grid grid(cell, 2.5);
  for (const double x : {-1.0, -1 - 1e-17, 2.0, 0.3, -1e9, 1e300, std::nan("")}) {
    Vector nodes(grid.shape().size());
    const Stencil stencil(grid.shape(), {x, 2, 3 + x});
    stencil.spread(1.0, [&](int node, double share) { nodes.at(node) += share; });
    double total = 0;
    stencil.interpolate(Vector(nodes.size(), 1).data(), total);
    expect(std::abs(total - 1) < 1e-14, text("the weights at ", x, " add up to 1"));
  }
}

void check_noise_is_the_same_everywhere() {
  std::vector<Vector> states;
  for (const InstructionSet& set : available_instruction_sets()) {
    Modes modes({{}, {{{9, 0, 0}, {0, 9, 0}, {0, 0, 9}}}}, {1, 1, 0.5}, *set.kernel);
    modes.draw(2, {7, 1});
    states.push_back(modes.state);
    expect(states.back() == states[0], "the modes' noise under each instruction set");
    expect(std::abs(modes.thermal_energy() - 2) < 0.2, "the modes' first temperature");
  }
}

// With plain friction that stops the atoms within a cycle, V follows the flow s that it meets, and
// s <- -3/2 load V_new + load/2 V_old. That is a second-order process with a known variance.
void check_heating() {
  Matrix drift(1);
  drift(0, 0) = -1;
  const Model plain(drift, {std::sqrt(2.0)});
  const double load = 0.3;
  const double first = -1.5 * load;
  const double second = load / 2;
  const double variance =
      (1 - second) / ((1 + second) * (((1 - second) * (1 - second)) - (first * first)));
  expect(std::abs(collective_heating(plain, load, 30) - ((variance * (1 + load)) - 1)) < 1e-5,
         "the heating in a long cycle");
  expect(std::isinf(collective_heating(plain, 0.6, 30)),
         "a long cycle is unstable beyond the load 1/2");
  expect(std::abs(collective_heating(plain, 2, 1e-3)) < 1e-4, "a short cycle does not heat");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  check_transforms({{}, {{{2, 0, 0}, {0, 6.5, 0}, {0, 0, 11}}}});
  check_transforms({{}, {{{15.5, 0, 0}, {3, 12, 0}, {-2, 1, 8}}}});
  check_transforms({{}, {{{27, 0, 0}, {0, 4, 0}, {0, 0, 22}}}});
  check_stencil_anywhere();
  check_noise_is_the_same_everywhere();
  check_heating();
  return failed == 0 ? 0 : 1;
}
