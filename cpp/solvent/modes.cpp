#include "solvent/modes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gleaux::solvent {
namespace {

// The highest wave number, times the width. The waves beyond carry 0.04% of an atom's mobility.
constexpr double cutoff = 2.5;
constexpr std::size_t momentum_size = 3;
constexpr std::size_t mode_size = 4;
constexpr std::size_t mass_lane = 3;
// No wave runs along it, so it fixes the polarisations.
constexpr Triple oblique = {1, M_SQRT2, M_PI};

Triple unit(const Triple& vector) { return times(1 / std::sqrt(dot(vector, vector)), vector); }

Triple components(const Lanes& lanes) { return {lanes[0], lanes[1], lanes[2]}; }

void set_components(Lanes& lanes, const Triple& vector) {
  for (int axis = 0; axis < 3; ++axis) lanes[axis] = vector[axis];
}

}  // namespace

Modes::Modes(const Cell& cell, const Liquid& liquid, const Kernel& kernel)
    : grid_(cell, cutoff / liquid.width),
      kernel_(kernel),
      mass_(liquid.density * cell.volume()),
      inverse_self_mass_(1 / mass_) {
  for (auto wave = grid_.waves().begin() + 1; wave != grid_.waves().end(); ++wave) {
    const double square = dot(wave->vector, wave->vector);
    const double gaussian = std::exp(-square * liquid.width * liquid.width / 2);
    const double weight = gaussian / wave->spline * std::sqrt(2 / mass_);
    const Triple first = unit(cross(wave->vector, oblique));
    const Triple second = unit(cross(wave->vector, first));
    const double rate = square * liquid.viscosity / liquid.density;
    modes_.push_back({{times(weight, first), times(weight, second)},
                      gaussian * gaussian / wave->spline / mass_,
                      rate,
                      0,
                      0});
    // Two of three directions, for k and for -k.
    const double answer = (4.0 / 3) * gaussian * gaussian / mass_;
    inverse_self_mass_ += answer;
    self_mobility_ += answer / rate;
  }
  noise_.resize(mode_size * normals_at_once * (1 + (modes_.size() / normals_at_once)));
  state.resize(momentum_size + (mode_size * modes_.size()));
  change_.resize(state.size() + 1 + (2 * modes_.size()));
}

std::size_t Modes::bytes() const {
  return grid_.bytes() + (modes_.size() * sizeof(Mode)) +
         ((state.size() + change_.size()) * sizeof(double)) + (noise_.size() * sizeof(float));
}

double Modes::thermal_energy() const {
  const auto first = state.begin() + momentum_size;
  const double squares = std::inner_product(first, state.end(), first, 0.0);
  return modes_.empty() ? 0 : squares / static_cast<double>(mode_size * modes_.size());
}

void Modes::make_noise(const NoiseKey& key) {
  kernel_.running_normals(key, static_cast<std::ptrdiff_t>(noise_.size() / mode_size),
                          noise_.data());
}

void Modes::draw(double thermal_energy, NoiseKey key) {
  key.stream = 1;
  make_noise(key);
  for (std::size_t k = 0; k < mode_size * modes_.size(); ++k)
    state[momentum_size + k] = std::sqrt(thermal_energy) * noise(k / mode_size, k % mode_size);
}

void Modes::take_recoil() {
  const Grid::Wave* wave = grid_.waves().data();
  double* masses = change_.data() + state.size();
  *masses++ = grid_.coefficient(*wave).re[mass_lane];
  put(change_.data(), times(-1, components(grid_.coefficient(*wave++).re)));
  double* change = change_.data() + momentum_size;
  for (const Mode& mode : modes_) {
    const ComplexLanes& impulse = grid_.coefficient(*wave++);
    *masses++ = impulse.re[mass_lane];
    *masses++ = impulse.im[mass_lane];
    for (const Triple& coupling : mode.coupling) {
      *change++ = -dot(coupling, components(impulse.re));
      *change++ = -dot(coupling, components(impulse.im));
    }
  }
}

void Modes::give_flow() {
  grid_.clear_waves();
  const Grid::Wave* wave = grid_.waves().data();
  const double* masses = change_.data() + state.size();
  grid_.amplitude(*wave).re[mass_lane] = *masses++ / (2 * mass_);
  set_components(grid_.amplitude(*wave++).re, times(0.5 / mass_, triple_at(change_.data())));
  const double* seen = change_.data() + momentum_size;
  for (const Mode& mode : modes_) {
    ComplexLanes& amplitude = grid_.amplitude(*wave++);
    const auto& [first, second] = mode.coupling;
    set_components(amplitude.re, plus(times(seen[0] / 2, first), times(seen[2] / 2, second)));
    set_components(amplitude.im, plus(times(seen[1] / 2, first), times(seen[3] / 2, second)));
    amplitude.re[mass_lane] = mode.blur * *masses++;
    amplitude.im[mass_lane] = mode.blur * *masses++;
    seen += mode_size;
  }
}

// The midpoint rule keeps each mode's variance. Atoms meet the mode halfway through the next
// recoil, for which the last one stands in. Together these give the exact steady mobility.
void Modes::step(double time, double thermal_energy, const NoiseKey& key,
                 const GlobalSum& global_sum, int threads) {
  for (Mode& mode : modes_) {
    if (time == cycle_time_) break;
    const double loss = mode.rate * time / 2;
    mode.kept = (1 - loss) / (1 + loss);
    mode.fresh = 2 * std::sqrt(loss) / (1 + loss);
  }
  cycle_time_ = time;
  grid_.to_waves(threads);
  take_recoil();
  global_sum(change_.data(), static_cast<int>(change_.size()));
  make_noise(key);

  const auto advance = [values = state.data(), changes = change_.data()](std::size_t k, double kept,
                                                                         double kick) {
    const double change = changes[k];
    const double value = (kept * (values[k] + change)) + kick;
    values[k] = value;
    changes[k] = value + (change / 2);
  };
  for (std::size_t k = 0; k < momentum_size; ++k) advance(k, 1, 0);
  const double spread = std::sqrt(thermal_energy);
  for (std::size_t mode = 0; mode < modes_.size(); ++mode) {
    const double kept = modes_[mode].kept;
    const double fresh = spread * modes_[mode].fresh;
    for (std::size_t part = 0; part < mode_size; ++part)
      advance(momentum_size + (mode_size * mode) + part, kept, fresh * noise(mode, part));
  }
  give_flow();
  grid_.to_nodes(threads);
  const Nodes nodes = grid_.nodes();
  double load = 0;
  for (std::size_t place = mass_lane; place < nodes.count(); place += fft_lanes)
    load = std::max(load, nodes.numbers[place]);
  load_ = load;
}

}  // namespace gleaux::solvent
