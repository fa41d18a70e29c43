// The flow bath's sweeps and its measure of heat, on arrays of exactly the right length so that the
// sanitizers see any overrun. The tests of fix gle/flow check its forces.
#include <cmath>
#include <iostream>
#include <numeric>

#include "flow/flow_bath.h"

namespace {

using namespace gleaux;  // NOLINT(google-build-using-namespace)

constexpr StepSettings warm{1, 0.005};
constexpr StepSettings cold{0, 0.005};

// Atoms that thin out along x: a crowd, then lines and pairs, and last some lone ones. Every fifth
// is no member, and every seventh no carrier.
struct Cloud {
  Cloud(int count, int dimension, double viscosity, const InstructionSet& instructions)
      : x(std::size_t{3} * count),
        v(x),
        f(x),
        mass(count),
        mask(count),
        id(count),
        bath(std::make_shared<const Model>(friction(), Vector{2}),
             {1.5, dimension, 4, viscosity, 0.5}, NoiseKey{1}, instructions) {
    for (std::ptrdiff_t atom = 0; atom < count; ++atom) {
      const auto place = static_cast<double>(atom);
      const double width = std::pow(0.7, place);
      x[3 * atom] = 0.02 * place * place;
      x[(3 * atom) + 1] = width * std::sin(2 * place);
      x[(3 * atom) + 2] = dimension == 3 ? width * std::cos(5 * place) : 0;
      mass[atom] = 1 + std::fmod(place, 3);
      mask[atom] = 1 | (atom % 5 == 4 ? 0 : 2) | (atom % 7 == 6 ? 0 : 4);
    }
    std::iota(id.begin(), id.end(), 1);
    atoms = {count,   x.data(),    v.data(), f.data(), id.data(),
             nullptr, mask.data(), 2,        0,        mass.data()};
    bath.set_timestep(0.01, 1);
    bath.state().reserve(count);
    bath.find_pairs(atoms, 0, 0.3, 1);
  }

  static Matrix friction() {
    Matrix drift(1);
    drift(0, 0) = -2;
    return drift;
  }

  double heat(const StepSettings& settings) {
    bath.load(atoms);
    bath.gather();
    return bath.heat_without_flow(atoms, settings);
  }

  Vector x, v, f, mass;
  std::vector<int> mask;
  std::vector<std::int32_t> id;
  Atoms atoms;
  FlowBath bath;
};

// The heat is quadratic in v, so its mean in equilibrium is a sum over single components.
bool the_mean_heat_is_that_of_equipartition(Cloud& cloud, int dimension) {
  double mean = cloud.heat(warm);
  const double at_rest = mean;
  double freedom = 0;
  for (std::size_t k = 0; k < cloud.v.size(); ++k) {
    if (static_cast<int>(k % 3) >= dimension) continue;
    cloud.v[k] = 1 / std::sqrt(cloud.mass[k / 3]);
    mean += cloud.heat(cold);
    cloud.v[k] = 0;
    freedom += (cloud.mask[k / 3] & 2) != 0 ? 1 : 0;
  }
  return std::abs(mean - freedom) < 1e-10 && at_rest < freedom - 1;
}

bool a_rigid_motion_is_no_heat(Cloud& cloud, int dimension) {
  const std::array<double, 3> omega = {dimension - 2.0, 2.0 * (dimension - 2), 0.7};
  for (std::size_t k = 0; k < cloud.v.size(); ++k) {
    const double* const x = cloud.x.data() + (k - (k % 3));
    const std::size_t next = (k + 1) % 3;
    const std::size_t last = (k + 2) % 3;
    cloud.v[k] = (k % 3 == 0 ? 3 : 0) + (omega[next] * x[last]) - (omega[last] * x[next]);
  }
  return cloud.heat(cold) < 1e-20;
}

bool the_noise_has_no_torque(Cloud& cloud) {
  cloud.heat(warm);
  cloud.bath.step(cloud.atoms, warm, true);
  cloud.bath.scatter(cloud.atoms, true);
  double torque = 0;
  double scale = 0;
  for (std::size_t k = 0; k < cloud.f.size(); k += 3) {
    torque += (cloud.x[k] * cloud.f[k + 1]) - (cloud.x[k + 1] * cloud.f[k]);
    scale += std::abs(cloud.x[k] * cloud.f[k + 1]);
  }
  return std::abs(torque) < 1e-12 * scale;
}

}  // namespace

int main() try {
  int failures = 0;
  for (const InstructionSet& instructions : available_instruction_sets()) {
    for (const int count : {7, 16, 45}) {
      for (const auto& [dimension, viscosity] : {std::pair{2, 0}, {2, 1}, {3, 0}, {3, 1}}) {
        Cloud cloud(count, dimension, viscosity, instructions);
        if (the_mean_heat_is_that_of_equipartition(cloud, dimension) &&
            a_rigid_motion_is_no_heat(cloud, dimension) && the_noise_has_no_torque(cloud)) {
          continue;
        }
        std::cerr << "failed for " << count << " atoms in " << dimension << "d with "
                  << instructions.name << '\n';
        ++failures;
      }
    }
  }
  return failures;
} catch (const std::exception& fault) {
  std::cerr << fault.what() << '\n';
  return 1;
}
