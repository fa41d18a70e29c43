#include "model/automatic_scheme.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include "model/euler_limits.h"
#include "model/vacf_limits.h"

namespace gleaux {
namespace {

using Complex = std::complex<double>;

constexpr double pi = 3.141592653589793;
// The midpoint rule has no bias and costs little more, so Euler-Maruyama must have next to none.
constexpr double unnoticed_bias = 0.002;
constexpr double infinite = std::numeric_limits<double>::infinity();

// The poles and zeros of the friction's spectrum, near which it can have narrow peaks and gaps.
std::vector<Complex> features(const Model& model) {
  const int size = model.size() - 1;
  if (size == 0) return {};
  Matrix memory = without_first(model.drift());
  std::vector<Complex> rates = LyapunovSolver(memory, Vector(size)).eigenvalues();
  if (model.noise()[0] == 0) return rates;  // such a model fails at the highest frequency anyway
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column) {
      memory(row, column) -=
          model.noise()[row + 1] * model.drift()(0, column + 1) / model.noise()[0];
    }
  }
  const std::vector<Complex> zeros = LyapunovSolver(memory, Vector(size)).eigenvalues();
  rates.insert(rates.end(), zeros.begin(), zeros.end());
  return rates;
}

// Frequencies as angles per step: a logarithmic grid, and points across each feature's width.
std::vector<double> angles_to_judge(const Model& model, double step) {
  constexpr double grid_ratio = 1.25;
  std::vector<double> angles;
  double lowest = pi / 2;
  for (const Complex rate : features(model)) {
    const Complex factor = 1.0 + (step * rate);
    const double width = std::abs(1 - std::abs(factor));
    for (const double offset : {-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0}) {
      const double angle = std::abs(std::arg(factor) + (offset * width));
      if (angle > 0 && angle < pi) angles.push_back(angle);
    }
    if (std::abs(rate) > 0) lowest = std::min(lowest, step * std::abs(rate));
  }
  const int points = static_cast<int>(std::log(10 * pi / lowest) / std::log(grid_ratio));
  for (int point = 0; point <= points; ++point) {
    angles.push_back(pi * std::pow(grid_ratio, -0.1 - point));
  }
  return angles;
}

}  // namespace

// At each frequency the bath is a friction K and a noise N, and its temperature is the noise's
// power over the friction that is in phase with the velocity which moves the atom.
double euler_vibration_bias(const Model& model, double bath_step, bool as_force) {
  if (bath_step >= euler_memory_stability_limit(model)) return infinite;
  double largest = 0;
  for (const double angle : angles_to_judge(model, bath_step)) {
    const Complex s = (std::polar(1.0, angle) - 1.0) / bath_step;
    const LyapunovSolver::Response response = model.lyapunov().response(s);
    const Complex friction = (1.0 / response.to_force) - s;
    const double power = std::norm(response.to_noise / response.to_force);
    // That velocity is the mean over the bath step, or with a force over the host's whole step.
    const double in_phase =
        (2 * friction.real()) +
        (as_force ? 2 * friction.imag() * std::tan(angle / 2) : -bath_step * std::norm(friction));
    if (!(in_phase > 0)) return infinite;
    largest = std::max(largest, std::abs((power / in_phase) - 1));
  }
  return largest;
}

int needed_halvings(const std::vector<const Model*>& models, double timestep) {
  // Plain friction turns a velocity round by this share at a step of three damping times. Up to
  // there the undivided step is better, since it keeps the positions in a well exact.
  constexpr double turned = 0.2;
  constexpr int most = 40;
  int needed = 0;
  for (const Model* model : models) {
    const auto step = [&](int halvings) {
      return step_matrices(*model, Scheme::midpoint, std::ldexp(timestep, -halvings)).step;
    };
    const double undivided = step(0)(0, 0);
    if (undivided > -turned) continue;
    const double exact = vacf_detail::propagator(*model, timestep)(0, 0);
    if (undivided > exact - turned) continue;
    int halvings = 1;
    for (Matrix parts = step(1); halvings < most; parts = product(step(++halvings), parts)) {
      if (std::abs(product(step(halvings), parts)(0, 0) - exact) < tolerated_vacf_error) break;
    }
    needed = std::max(needed, halvings);
  }
  return needed;
}

Scheme AutomaticScheme::at(double timestep) {
  if (timestep > longest_euler_ && timestep < shortest_midpoint_) {
    const bool suits = std::all_of(models_.begin(), models_.end(), [&](const Model* model) {
      return euler_suits(*model, timestep);
    });
    (suits ? longest_euler_ : shortest_midpoint_) = timestep;
  }
  return timestep <= longest_euler_ ? Scheme::euler : Scheme::midpoint;
}

bool AutomaticScheme::euler_suits(const Model& model, double timestep) const {
  const double bath_step = every_ * timestep;
  if (euler_temperature_bias(model, bath_step) > unnoticed_bias) return false;
  // Such a flow hides the atoms' mean velocity, so their mean Z runs on its own.
  if (surroundings_.flow && bath_step >= euler_memory_stability_limit(model)) return false;
  // A force that comes at every Kth step lies between the two ways of acting.
  for (const bool as_force : {false, true}) {
    const bool applies =
        as_force == surroundings_.as_force || (surroundings_.as_force && every_ > 1);
    if (surroundings_.forces && applies &&
        euler_vibration_bias(model, bath_step, as_force) > unnoticed_bias) {
      return false;
    }
  }
  // A K that suits midpoint must not earn a warning through this choice.
  return every_ == 1 || vacf_error(model, Scheme::euler, timestep, every_) <= tolerated_vacf_error;
}

}  // namespace gleaux
