#include "solvent/cycle.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/step_operator.h"

namespace gleaux::solvent {
namespace {

// Of the time in which momentum spreads over the width. The shortest mode then keeps its sign.
constexpr double share_of_viscous_time = 0.25;
// Of the width, which an atom may cross. It then misses under 1% of its own flow.
constexpr double share_of_width = 0.1;
// So many times either is tolerable.
constexpr double gross = 2.5;
// Bounds on collective_heating() at the densest place. Viscosity and the other atoms keep a real
// run far below them. The last is for the part of all motion that is collective.
constexpr double accurate_heating = 0.03;
constexpr double tolerable_heating = 1;
constexpr double tolerable_mean_heating = 0.05;
constexpr double loads_per_doubling = 4;

// X <- A X + noise of the covariance Q.
struct Process {
  Matrix step;
  Matrix covariance;

  void take_twice() {
    const Matrix carried = product(product(step, covariance), transposed(step));
    for (int i = 0; i < step.size(); ++i) {
      for (int j = 0; j < step.size(); ++j) covariance(i, j) += carried(i, j);
    }
    step = product(step, step);
  }
};

Process bath_over(const Model& model, double time) {
  constexpr int halvings = 6;
  const auto [step, noise] = step_matrices(model, Scheme::midpoint, std::ldexp(time, -halvings));
  Process process{step, Matrix(model.size())};
  for (int i = 0; i < model.size(); ++i) {
    for (int j = 0; j < model.size(); ++j) process.covariance(i, j) = noise[i] * noise[j];
  }
  for (int k = 0; k < halvings; ++k) process.take_twice();
  return process;
}

}  // namespace

// The state is the model's, and then the flow that the atoms meet. The total momentum is 0.
double collective_heating(const Model& model, double load, double cycle) {
  const Process bath = bath_over(model, cycle);
  const int flow = model.size();
  Matrix relative(flow + 1);  // what the bath makes of the state, and of its own noise
  Matrix noise(flow + 1);
  Matrix recoil = identity_plus(0, Matrix(flow + 1));
  for (int i = 0; i < flow; ++i) {
    for (int j = 0; j < flow; ++j) {
      relative(i, j) = bath.step(i, j);
      noise(i, j) = bath.covariance(i, j);
    }
    relative(i, flow) = (i == 0 ? 1 : 0) - bath.step(i, 0);
  }
  relative(flow, 0) = load / 2;
  recoil(flow, 0) = -1.5 * load;
  Process process{product(recoil, relative), product(product(recoil, noise), transposed(recoil))};
  constexpr int most_doublings = 40;
  for (int k = 0; k < most_doublings; ++k) {
    const double before = process.covariance(0, 0);
    process.take_twice();
    if (!(process.covariance(0, 0) < 1e3)) return HUGE_VAL;
    if (process.covariance(0, 0) - before < 1e-6 * before) break;
  }
  return (process.covariance(0, 0) * (1 + load)) - 1;
}

CycleLimits::CycleLimits(const Liquid& liquid, const Modes& modes, Solutes solutes)
    : solutes_(std::move(solutes)),
      width_(liquid.width),
      viscous_time_(liquid.width * liquid.width * liquid.density / liquid.viscosity),
      self_load_(solutes_.heaviest * modes.inverse_self_mass()) {}

double CycleLimits::longest_within(double heating, double load, double upper_bound) const {
  const auto holds = [&](double cycle) {
    return std::all_of(solutes_.models.begin(), solutes_.models.end(), [&](const auto& model) {
      return collective_heating(*model, load, cycle) <= heating;
    });
  };
  // A long cycle may hold by chance, between two resonances, so the search comes from below.
  double cycle = upper_bound / 1024;
  while (cycle > 1e-12 * upper_bound && !holds(cycle)) cycle /= 16;
  for (const double factor : {2.0, 1.1}) {
    while (cycle < upper_bound && holds(std::min(factor * cycle, upper_bound)))
      cycle = std::min(factor * cycle, upper_bound);
  }
  return cycle;
}

CycleLimits::Limit CycleLimits::at(double thermal_energy, double load) {
  const double viscous = share_of_viscous_time * viscous_time_;
  Limit limit{
      viscous, gross * viscous,
      "the viscosity stops the flow. A higher density slows that, and keeps the mobilities"};
  const auto shorten = [&limit](const Limit& other) {
    limit.accurate = std::min(limit.accurate, other.accurate);
    if (other.tolerable < limit.tolerable) limit = {limit.accurate, other.tolerable, other.cause};
  };
  if (!(load > 0 && knows_any_atom())) return limit;
  if (thermal_energy > 0) {
    const double crossing = share_of_width * width_ * std::sqrt(solutes_.lightest / thermal_energy);
    shorten({crossing, gross * crossing, "atoms cross much of the width"});
  }
  const int level = static_cast<int>(std::ceil(loads_per_doubling * std::log2(load)));
  if (by_load_.count(level) == 0) {
    const double rounded = std::exp2(level / loads_per_doubling);
    const double heating = std::clamp(tolerable_mean_heating * rounded / self_load_,
                                      accurate_heating, tolerable_heating);
    by_load_[level] = {longest_within(accurate_heating, rounded, viscous),
                       longest_within(heating, rounded, gross * viscous),
                       "the baths' recoil comes too late, which heats the atoms"};
  }
  shorten(by_load_[level]);
  return limit;
}

}  // namespace gleaux::solvent
