#include "kernel/integrator.h"

#include <cmath>
#include <utility>

#include "kernel/tiling.h"

namespace gleaux {
namespace {

int n_aux(const std::shared_ptr<const Model>& model) { return model ? model->size() - 1 : 0; }

// Equally large axes interleave, so that a step walks through memory in order.
StepPlan lay_out(const AxisModels& models, Action action) {
  const bool alike = n_aux(models[0]) == n_aux(models[1]) && n_aux(models[0]) == n_aux(models[2]);
  StepPlan plan;
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    plan.axes[axis].n_aux = n_aux(models[axis]);
    plan.axes[axis].first_row = alike ? axis : plan.rows;
    plan.axes[axis].row_stride = alike ? 3 : 1;
    plan.rows += n_aux(models[axis]);
  }
  plan.as_force = action == Action::add_force;
  return plan;
}

std::vector<std::ptrdiff_t> places(const StepPlan& plan) {
  std::vector<std::ptrdiff_t> rows;
  for (const AxisStep& axis : plan.axes) {
    for (std::ptrdiff_t k = 0; k < axis.n_aux; ++k)
      rows.push_back(axis.first_row + (k * axis.row_stride));
  }
  return rows;
}

}  // namespace

Integrator::Integrator(AxisModels models, Action action, NoiseKey key, InstructionSet instructions)
    : models_(std::move(models)),
      instructions_(std::move(instructions)),
      plan_(lay_out(models_, action)),
      state_(places(plan_), plan_.as_force) {
  plan_.key = key;
  draw_.kernel = instructions_.kernel;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!models_[axis]) continue;
    draw_.roots[axis] = covariance_root(without_first(models_[axis]->covariance()));
  }
}

void Integrator::set_timestep(double timestep, Scheme scheme, int every, int halvings) {
  std::vector<Part> parts(halvings + 1);
  for (int k = 0; k <= halvings; ++k) parts[k].share = std::ldexp(1, -std::min(k + 1, halvings));
  std::array<ForceStep, 3> force_steps;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!models_[axis]) continue;
    if (owner(axis) != axis) {
      force_steps[axis] = force_steps[0];
      continue;
    }
    if (plan_.as_force) force_steps[axis] = force_step(*models_[axis], scheme, timestep, every);
    for (Part& part : parts) {
      part.operators[axis] = make_step_operator(
          *models_[axis], scheme, part.share * every * timestep, force_steps[axis].mass);
    }
  }
  timestep_ = timestep;
  parts_ = std::move(parts);
  force_steps_ = std::move(force_steps);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Vector& response = force_steps_[axis].response;
    plan_.axes[axis].response = response.empty() ? nullptr : response.data();
  }
  use_part(parts_[0]);
}

void Integrator::use_part(const Part& part) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    plan_.axes[axis].form = part.operators[owner(axis)].form;
    plan_.axes[axis].coefficients = part.operators[owner(axis)].coefficients.data();
  }
  plan_.timestep = part.share * timestep_;
}

void Integrator::zero_net_force(const GlobalSum& global_sum, std::array<bool, 3> axes) {
  global_sum_ = axes[0] || axes[1] || axes[2] ? global_sum : nullptr;
  zeroed_axes_ = axes;
  plan_.noise_shift = {};
}

// Between two parts, the old forces give the half kicks of both.
template <class Work>
void Integrator::for_each_part(const StepSettings& settings, Work work) {
  plan_.thermal_energy = settings.thermal_energy;
  if (plan_.as_force) plan_force(settings);
  double last_share = 0;
  for (const Part& part : parts_) {
    if (parts_.size() > 1) use_part(part);
    plan_.kick = (std::exchange(last_share, part.share) + part.share) * settings.kick;
    work();
    ++plan_.key.step;
  }
}

void Integrator::advance(const Atoms& atoms, const StepSettings& settings) {
  const int threads = useful_threads(atoms, settings.threads);
  tallies_.assign(threads, Tally{});
  for_each_part(settings, [&] {
    if (guessed_ && guess_tiles_ * tile_atoms < state_.slots()) {
      guess_tiles_ = state_.slots() / tile_atoms;
      guesses_.grow(0, guess_tiles_);
    }
    if (global_sum_) remove_net_noise(atoms, threads);
    for_each_run(atoms, threads, [this](int thread, const Atoms& run, std::ptrdiff_t tile) {
      if (!global_sum_) update_members(run, tile, tallies_[thread]);
      tallies_[thread].impulses +=
          instructions_.kernel->advance(plan_, run, state_.live_bits(tile), tiles_from(tile));
    });
  });
}

void Integrator::advance(Accelerator& accelerator, const StepSettings& settings) {
  tallies_.assign(1, Tally{});
  for_each_part(settings, [&] {
    double newcomers = 0;
    if (global_sum_) {
      NoiseSums sums = accelerator.sum_noise(plan_, newcomers);
      shift_noise(sums, newcomers);
    }
    if (newcomers > 0) remove_net_noise(accelerator.visit_host(), 1);
    accelerator.advance(plan_, draw_.plan(state_, plan_.thermal_energy), guessed_);
  });
}

bool Integrator::starts_with_kick() const {
  return !plan_.as_force ||
         std::any_of(force_steps_.begin(), force_steps_.end(),
                     [](const ForceStep& step) { return step.any_host.before != 0; });
}

void Integrator::plan_force(const StepSettings& settings) {
  guessed_ = !settings.plain_kick;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const ForceStep& step = force_steps_[axis];
    plan_.axes[axis].kick_shares = guessed_ ? step.any_host : step.plain_host;
  }
}

void Integrator::finish(const Atoms& atoms, const StepSettings& settings) {
  if (!guessed_) return;
  const int threads = useful_threads(atoms, settings.threads);
  tallies_.assign(threads, Tally{});
  for_each_run(atoms, threads, [this](int thread, const Atoms& run, std::ptrdiff_t tile) {
    tallies_[thread].impulses +=
        instructions_.kernel->finish(plan_, run, state_.live_bits(tile), tiles_from(tile));
  });
  guessed_ = false;
}

StateTiles Integrator::tiles_from(std::ptrdiff_t tile) {
  StateTiles tiles = state_.tiles_from(tile);
  if (guessed_) tiles.guesses = guesses_.tile(tile);
  return tiles;
}

std::size_t Integrator::bytes() const {
  return state_.bytes() + (guess_tiles_ * impulse_rows * tile_atoms * sizeof(double));
}

void Integrator::coast(const Atoms& atoms, const StepSettings& settings) const {
  for_each_share(atoms, useful_threads(atoms, settings.threads),
                 [&](int /*thread*/, const Atoms& run, std::ptrdiff_t /*tile*/) {
                   instructions_.kernel->coast(run, settings.kick, plan_.timestep);
                 });
}

void Integrator::kick(const Atoms& atoms, const StepSettings& settings) const {
  for_each_share(atoms, useful_threads(atoms, settings.threads),
                 [&](int /*thread*/, const Atoms& run, std::ptrdiff_t /*tile*/) {
                   instructions_.kernel->kick(run, last_kick(settings));
                 });
}

void Integrator::repeat_force(const Atoms& atoms, const StepSettings& settings) {
  for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
    if (!state_.is_live(atom) || (atoms.mask[atom] & atoms.group_bit) == 0) continue;
    const double to_force = std::sqrt(mass_of(atoms, atom)) * (0.5 / settings.kick);
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      atoms.f[(3 * atom) + axis] += state_.at(atom, memory_rows() + axis) * to_force;
    }
  }
}

ImpulseSums Integrator::impulses() const {
  ImpulseSums total;
  for (const Tally& tally : tallies_) total += tally.impulses;
  return total;
}

void Integrator::scale_memory(std::ptrdiff_t count, double factor) {
  for (std::ptrdiff_t atom = 0; atom < count; ++atom) {
    for (std::ptrdiff_t row = 0; row < memory_rows(); ++row) state_.at(atom, row) *= factor;
  }
}

void Integrator::update_members(const Atoms& run, std::ptrdiff_t first_tile, Tally& tally) {
  draw_.update(run, first_tile, plan_.key, plan_.thermal_energy, state_,
               global_sum_ ? &tally.newcomers : nullptr);
}

// Each atom gives up a share of the net force in proportion to its mass. That is an orthogonal
// projection of the noise, so all other motion keeps its temperature, whatever the masses.
void Integrator::remove_net_noise(const Atoms& atoms, int threads) {
  for (Tally& tally : tallies_) tally = {{}, tally.impulses, {}};
  for_each_run(atoms, threads, [this](int thread, const Atoms& run, std::ptrdiff_t tile) {
    Tally& tally = tallies_[thread];
    update_members(run, tile, tally);
    tally.noise += instructions_.kernel->sum_noise(plan_.key, run, state_.live_bits(tile));
  });
  NoiseSums sums;
  double newcomers = 0;
  for (const Tally& tally : tallies_) {
    sums += tally.noise;
    newcomers += static_cast<double>(tally.newcomers.size());
  }
  shift_noise(sums, newcomers);
  if (newcomers > 0) remove_net_draw(atoms, sums.mass);
}

void Integrator::shift_noise(NoiseSums& sums, double& newcomers) {
  auto& [noise, mass] = sums;
  std::array<double, 7> all = {noise[0], noise[1], noise[2], mass[0], mass[1], mass[2], newcomers};
  global_sum_(all.data(), all.size());
  sums = {{all[0], all[1], all[2]}, {all[3], all[4], all[5]}};
  newcomers = all[6];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const bool shifts = zeroed_axes_[axis] && mass[axis] > 0;
    plan_.noise_shift[axis] =
        shifts ? std::sqrt(plan_.thermal_energy) * noise[axis] / mass[axis] : 0;
  }
}

// Freshly drawn auxiliary variables stand for past noise, so they too must carry no net force.
// The others' net force stays: it is the friction of the group's past motion.
void Integrator::remove_net_draw(const Atoms& atoms, const std::array<double, 3>& masses) {
  const auto for_each_variable = [&](std::ptrdiff_t atom, auto work) {
    const double root_mass = std::sqrt(mass_of(atoms, atom));
    for (std::ptrdiff_t axis = 0, row = 0; axis < 3; row += plan_.axes[axis++].n_aux) {
      if (!zeroed_axes_[axis]) continue;
      if (atoms.flow != nullptr && std::isnan(atoms.flow[(3 * atom) + axis])) continue;
      for (std::ptrdiff_t k = row; k < row + plan_.axes[axis].n_aux; ++k) {
        work(state_.at(atom, k), k, root_mass / std::sqrt(masses[axis]));
      }
    }
  };
  Vector sums(memory_rows());
  for (const Tally& tally : tallies_) {
    for (const std::ptrdiff_t atom : tally.newcomers) {
      for_each_variable(atom, [&](double value, std::ptrdiff_t row, double share) {
        sums[row] += share * value;
      });
    }
  }
  global_sum_(sums.data(), static_cast<int>(sums.size()));
  for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
    if (!state_.is_live(atom)) continue;
    for_each_variable(
        atom, [&](double& value, std::ptrdiff_t row, double share) { value -= share * sums[row]; });
  }
}

}  // namespace gleaux
