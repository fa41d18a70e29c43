// The kernel against a scalar statement of the scheme, on arrays of exactly the right length so
// that the sanitizers see any overrun.
#include <cmath>
#include <cstdio>
#include <numeric>

#include "analysis/correlator.h"
#include "kernel/bath_clock.h"
#include "kernel/integrator.h"
#include "kernel/noise.h"
#include "model/automatic_scheme.h"
#include "model/text.h"
#include "model/vacf_limits.h"

namespace {

using namespace gleaux;  // NOLINT(google-build-using-namespace)

int passed = 0;
int failed = 0;

void expect(bool condition, const std::string& what) {
  ++(condition ? passed : failed);
  if (!condition) std::printf("FAILED: %s\n", what.c_str());
}

// A skew chain with noise at its far end, or on all variables, which makes T dense.
std::shared_ptr<const Model> chain(int size, bool dense) {
  Vector noise(size, dense ? 0.7 : 0.0);
  noise.back() = 2;
  Matrix drift(size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      drift(i, j) = (std::abs(i - j) == 1 ? 1.5 * (j - i) : 0) - (noise[i] * noise[j] / 2);
    }
  }
  return std::make_shared<const Model>(drift, noise);
}

struct System {
  explicit System(int count)
      : x(std::size_t{3} * count), v(x), f(x), mass(count), mask(count), id(count) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      v[k] = std::sin(k);
      f[k] = std::cos(k);
    }
    for (int atom = 0; atom < count; ++atom) {
      mass[atom] = 1 + (atom % 3);
      mask[atom] = atom > 15 && atom % 5 == 0 ? 1 : 3;
    }
    std::iota(id.begin(), id.end(), 1);
  }
  Atoms atoms(double common_mass) {
    return {static_cast<std::ptrdiff_t>(id.size()),
            x.data(),
            v.data(),
            f.data(),
            id.data(),
            nullptr,
            mask.data(),
            2,
            common_mass,
            mass.data()};
  }
  Vector x, v, f, mass;
  std::vector<int> mask, id;
};

double normal(const InstructionSet& set, const NoiseKey& key, int id, std::ptrdiff_t axis) {
  const std::array<std::int32_t, tile_atoms> ids = {id};
  Atoms atoms;
  atoms.id = ids.data();
  std::array<double, 3 * tile_atoms> out{};
  set.kernel->normals(key, atoms, 0, out.data());
  return out[axis * tile_atoms];
}

// The largest residual of X_new - X = h T X_mid + sqrt(h) G xi.
double residual(const Model& model, Scheme scheme, double h, const Vector& before,
                const Vector& after, double xi) {
  const double implicit = scheme == Scheme::midpoint ? 0.5 : 0;
  double largest = 0;
  for (int i = 0; i < model.size(); ++i) {
    double change = std::sqrt(h) * model.noise()[i] * xi;
    for (int j = 0; j < model.size(); ++j) {
      change += h * model.drift()(i, j) * (before[j] + implicit * (after[j] - before[j]));
    }
    const double miss = std::abs(after[i] - before[i] - change);
    largest = std::isnan(miss) ? HUGE_VAL : std::max(largest, miss);
  }
  return largest;
}

void check_step(const InstructionSet& set, const AxisModels& models, Scheme scheme, double h,
                int count, double common_mass) {
  const StepSettings settings{2.5, h / 2, 2};
  Integrator integrator(models, Action::integrate, {7, 3}, set);
  integrator.set_timestep(h, scheme);
  integrator.state().reserve(count);
  System system(count);
  const Atoms atoms = system.atoms(common_mass);
  integrator.advance(atoms, settings);

  const System old = system;
  const NoiseKey key = integrator.key();
  std::vector<Vector> old_z(count, Vector(integrator.state().rows()));
  for (int atom = 0; atom < count; ++atom) integrator.state().get(atom, old_z[atom].data());
  integrator.advance(atoms, settings);
  double energy = -integrator.impulses().work;
  integrator.kick(atoms, settings);

  double error = 0;
  for (std::ptrdiff_t k = 0, row = 0; k < 3 * atoms.count; ++k) {
    const std::ptrdiff_t atom = k / 3;
    const double mass = mass_of(atoms, atom);
    if (system.mask[atom] == 1) {
      error += std::abs(system.v[k] - old.v[k]) + std::abs(system.x[k] - old.x[k]);
      continue;
    }
    Vector before = {old.v[k] + (settings.kick * old.f[k] / mass)};
    Vector after = {system.v[k] - (settings.kick * old.f[k] / mass)};
    error += std::abs(system.x[k] - old.x[k] - (h * (before[0] + after[0]) / 2));
    energy -= mass * (before[0] * before[0] - after[0] * after[0]) / 2;
    if (k % 3 == 0) row = 0;
    const auto& model = models[k % 3];
    for (int j = 1; model && j < model->size(); ++j, ++row) {
      before.push_back(old_z[atom][row] / std::sqrt(mass));
      after.push_back(integrator.state().at(atom, row) / std::sqrt(mass));
    }
    const double xi = std::sqrt(2.5 / mass) * normal(set, key, system.id[atom], k % 3);
    error +=
        model ? residual(*model, scheme, h, before, after, xi) : std::abs(after[0] - before[0]);
  }
  expect(error + std::abs(energy) < 1e-12 * (count + 1),
         text("one step of ", count, " atoms with ", set.name, ", size ", models[0]->size()));
}

// With a force, the host's whole-step velocity u must obey the midpoint rule of a lighter particle,
// whatever else has changed it. `plain` hosts add only their own half kick.
void check_force(const InstructionSet& set, const AxisModels& models, int count, double common_mass,
                 bool plain) {
  constexpr double h = 0.05;
  const StepSettings settings{2.5, h / 2, 2, plain};
  Integrator bath(models, Action::add_force, {7, 3}, set);
  bath.set_timestep(h, Scheme::midpoint);
  bath.state().reserve(count);
  const System start(count);
  System system = start;
  bath.advance(system.atoms(common_mass), settings);
  const NoiseKey key = bath.key();
  std::vector<Vector> old_z(count, Vector(bath.state().rows()));
  for (int atom = 0; atom < count; ++atom) bath.state().get(atom, old_z[atom].data());

  system = start;
  const Atoms atoms = system.atoms(common_mass);
  bath.advance(atoms, settings);
  for (std::ptrdiff_t k = 0; k < 3 * atoms.count; ++k) {
    atoms.v[k] += plain ? settings.kick * atoms.f[k] / mass_of(atoms, k / 3) : std::cos(3 * k);
  }
  bath.finish(atoms, settings);
  System again = start;
  bath.repeat_force(again.atoms(common_mass), settings);

  double work = bath.impulses().work;
  double error = 0;
  for (std::ptrdiff_t k = 0, row = 0; k < 3 * atoms.count; ++k) {
    const std::ptrdiff_t atom = k / 3;
    const double mass = mass_of(atoms, atom);
    const double impulse = h * (atoms.f[k] - start.f[k]);
    work -= impulse * atoms.v[k];
    error += std::abs(atoms.x[k]) + std::abs(again.f[k] - atoms.f[k]);
    if (k % 3 == 0) row = 0;
    const auto& model = models[k % 3];
    if (!model || start.mask[atom] == 1) {
      error += std::abs(impulse);
      continue;
    }
    const double change = (impulse / mass) - (step_friction(*model, h) * (atoms.v[k] - start.v[k]));
    Vector before = {atoms.v[k] - (change / 2)};
    Vector after = {atoms.v[k] + (change / 2)};
    for (int j = 1; j < model->size(); ++j, ++row) {
      before.push_back(old_z[atom][row] / std::sqrt(mass));
      after.push_back(bath.state().at(atom, row) / std::sqrt(mass));
    }
    const double xi = std::sqrt(2.5 / mass) * normal(set, key, system.id[atom], k % 3);
    error += residual(*model, Scheme::midpoint, h, before, after, xi);
  }
  expect(error + std::abs(work) < 1e-12 * (count + 1),
         text("the force on ", count, " atoms with ", set.name, plain ? ", plain" : ""));
}

void check_coast(const InstructionSet& set, int count, double common_mass) {
  constexpr double h = 0.01;
  const auto model = chain(2, false);
  Integrator integrator({model, model, model}, Action::integrate, {7, 3}, set);
  integrator.set_timestep(h, Scheme::midpoint, 5);
  const System start(count);
  System system = start;
  const Atoms atoms = system.atoms(common_mass);
  integrator.coast(atoms, {2.5, h / 2, 2});
  double error = 0;
  for (std::ptrdiff_t k = 0; k < 3 * atoms.count; ++k) {
    const double step = start.mask[k / 3] == 1 ? 0 : h;
    const double v = start.v[k] + (step / 2 * start.f[k] / mass_of(atoms, k / 3));
    error += std::abs(system.v[k] - v) + std::abs(system.x[k] - (step * v));
  }
  expect(error < 1e-15 * (count + 1), text("coasting of ", count, " atoms with ", set.name));
}

void check_clock(int every) {
  BathClock clock(every);
  bool in_the_middle = true;
  for (int step = 0; step < 3 * every; ++step) {
    in_the_middle = (clock.tick() == (step % every == (every - 1) / 2)) && in_the_middle;
  }
  expect(in_the_middle && clock.lag() == 0, text("the clock of every ", every));
}

void check_steps(const InstructionSet& set) {
  const auto small = chain(4, false);
  const auto dense = chain(3, true);
  const auto plain = chain(1, false);
  for (const Scheme scheme : {Scheme::euler, Scheme::midpoint}) {
    for (const int count : {0, 1, 8, 43, 1031}) {
      check_step(set, {small, small, small}, scheme, 1e-3, count, 2);
      check_step(set, {dense, nullptr, small}, scheme, 1e-3, count, 0);
    }
    check_step(set, {plain, plain, plain}, scheme, 1e-3, 19, 0);
    check_step(set, {small, chain(4, true), small}, scheme, 1e-3, 19, 0);
    check_step(set, {dense, dense, dense}, scheme, 1e-3, 19, 2);
  }
  for (const int count : {0, 5, 43, 1031}) {
    check_coast(set, count, 2);
    check_coast(set, count, 0);
    for (const bool plain_host : {false, true}) {
      check_force(set, {small, small, small}, count, 2, plain_host);
      check_force(set, {dense, nullptr, plain}, count, 0, plain_host);
    }
  }
  static const auto largest = chain(max_model_size, false);
  check_step(set, {largest, largest, largest}, Scheme::midpoint, 0.1, 9, 0);
}

// The second pivot of this model's sweeps vanishes at the timestep sqrt(2).
void check_vanishing_pivot() {
  Matrix drift(3);
  drift(0, 0) = -2;
  drift(1, 1) = 2;
  drift(2, 2) = -3;
  for (const int row : {0, 1}) {
    drift(row, row + 1) = std::sqrt(2 + (5 * row));
    drift(row + 1, row) = -drift(row, row + 1);
  }
  const auto model = std::make_shared<const Model>(drift, Vector{2, 0, std::sqrt(2.0 / 7)});
  for (const double h : {std::sqrt(2.0), 1.41421, 1.41}) {
    const Form form = make_step_operator(*model, Scheme::midpoint, h).form;
    expect(form == (h > 1.414 ? Form::dense : Form::sweeps), "dense only at a small pivot");
    check_step(chosen_instruction_set(), {model, model, model}, Scheme::midpoint, h, 43, 0);
  }
}

// Plain friction of rate 2, whose VACF under either scheme is a geometric series.
void check_vacf_error(Scheme scheme, int every) {
  const auto plain = chain(1, false);
  constexpr double h = 0.004;
  const double half = every * h;  // of the rate times the bath step
  const double ratio = scheme == Scheme::euler ? 1 - (2 * half) : (1 - half) / (1 + half);
  const double variance = scheme == Scheme::euler ? 1 / (1 - half) : 1;
  double error = 0;
  for (int lag = 0; lag < 1000; ++lag) {
    const int whole = lag / every;
    const double line = 1 + ((ratio - 1) * (lag % every) / every);
    const double value = variance * std::pow(ratio, whole) * line;
    error = std::max(error, std::abs(value - std::exp(-2 * h * lag)));
  }
  expect(std::abs((vacf_error(*plain, scheme, h, every) / error) - 1) < 0.01,
         text("the VACF's error with every ", every));
}

void check_vacf_limits(const Model& model, Scheme scheme) {
  const double timestep = largest_timestep(model, scheme);
  const auto suits = [&](double step, int every) {
    return vacf_error(model, scheme, step, every) <= tolerated_vacf_error;
  };
  expect(suits(timestep, 1) && !suits(1.11 * timestep, 1), "the largest timestep");
  const int every = largest_every(model, scheme, timestep / 50);
  expect(suits(timestep / 50, every) && !suits(timestep / 50, every + 1), "the largest every");
  expect(largest_every(model, scheme, 2 * timestep) == 0, "no every at too long a timestep");
}

// Plain friction g has one temperature at all frequencies: that of a free particle in a bath step,
// and the true one as a force.
void check_vibration_bias() {
  const auto plain = chain(1, false);
  expect(std::abs(euler_vibration_bias(*plain, 0.1, false) - (0.1 / 0.9)) < 1e-12, "Euler's bias");
  expect(euler_vibration_bias(*plain, 0.1, true) < 1e-12, "Euler's bias as a force");
  expect(std::isinf(euler_vibration_bias(*chain(3, false), 1e-6, false)), "pure memory");
}

void check_philox() {
  // The known answers that Philox's authors publish: counter, key and result.
  const std::array<std::array<std::uint32_t, 10>, 3> answers = {{
      {0, 0, 0, 0, 0, 0, 0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8},
      {~0U, ~0U, ~0U, ~0U, ~0U, ~0U, 0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd},
      {0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344, 0xa4093822, 0x299f31d0, 0xd16cfe09,
       0x94fdcceb, 0x5001e420, 0x24126ea1},
  }};
  for (const auto& words : answers) {
    std::array<portable::Block, 1> block{};
    for (std::size_t k = 0; k < 4; ++k) block[0][k] += words[k];
    portable::philox(portable::RoundKeys(words[4], words[5]), block);
    for (std::size_t k = 0; k < 4; ++k) {
      expect(static_cast<std::uint32_t>(block[0][k][1]) == words[6 + k], "Philox's known answer");
    }
  }
}

void check_box_muller_extremes() {
  const auto largest = portable::box_muller({});
  const double radius = std::hypot(largest.along(0)[0], largest.along(1)[0]);
  expect(std::abs(radius - std::sqrt(80 * std::log(2.0))) < 1e-5, "the largest radius");
  const portable::Wide ones = ~portable::Wide{};
  expect(portable::box_muller({ones, ones, ones, ones}).along(0)[0] == 0, "the smallest radius");
}

void check_state() {
  AuxiliaryState state({1, 0});
  state.reserve(3);
  const std::array<double, 2> values = {1, 2};
  state.set(2, values.data());
  state.reserve(1000);
  state.copy(2, 999);
  state.copy(0, 2);
  expect(state.is_live(999) && state.at(999, 1) == 2, "values follow a copy after growth");
  expect(!state.is_live(2) && state.at(2, 1) == 0, "an empty slot's copy is empty");
}

// Two shares, as two ranks hold them, against the plain sum over origins.
void check_correlator(std::ptrdiff_t frames, std::ptrdiff_t max_lag) {
  constexpr std::ptrdiff_t particles = 19;
  constexpr std::ptrdiff_t width = 3 * particles;
  Vector values(frames * width);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = std::sin(k * k);
  Correlator first(max_lag, {0, 5, particles}, 3);
  Correlator second(max_lag, {5, particles - 5, particles}, 3);
  for (std::ptrdiff_t frame = 0; frame < frames; ++frame) {
    first.add(&values[frame * width]);
    second.add(&values[(frame * width) + 15]);
  }
  Vector sent;
  first.sums().combine(
      [&](double* sums, int count) { sent.insert(sent.end(), sums, sums + count); });
  LagSums total = second.sums();
  auto next = sent.begin();
  total.combine([&](double* sums, int count) {
    for (int k = 0; k < count; ++k) sums[k] += *next++;
  });
  const Curve curve = total.curve(total.moving_axes());
  double error = 0;
  for (std::ptrdiff_t lag = 0; lag <= std::min(max_lag, frames / 2); ++lag) {
    const auto later = values.begin() + (lag * width);
    const double sum = std::inner_product(later, values.end(), values.begin(), 0.0);
    error += std::abs(curve.mean.at(lag) - (sum / static_cast<double>(values.end() - later)));
  }
  expect(error < 1e-13, text("the correlation of ", frames, " frames to lag ", max_lag));
  const auto stated = static_cast<std::size_t>((48 * particles * max_lag) + (4000 * (max_lag + 1)));
  expect(second.bytes() + total.bytes() < stated, "the correlator's memory is as stated");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  for (const InstructionSet& set : available_instruction_sets()) check_steps(set);
  check_vanishing_pivot();
  for (const Scheme scheme : {Scheme::euler, Scheme::midpoint}) {
    for (const int every : {1, 2, 7, 50}) check_vacf_error(scheme, every);
    check_vacf_limits(*chain(4, false), scheme);
    check_vacf_limits(*chain(3, true), scheme);
  }
  for (const int every : {1, 2, 3, 10}) check_clock(every);
  check_vibration_bias();
  check_philox();
  check_box_muller_extremes();
  check_state();
  for (const int frames : {4, 13, 14, 15, 100, 1000}) {
    for (const int max_lag : {1, 7}) check_correlator(frames, max_lag);
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 ? 0 : 1;
}
