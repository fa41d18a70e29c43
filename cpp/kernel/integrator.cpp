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
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (models_[axis]) roots_[axis] = covariance_root(without_first(models_[axis]->covariance()));
  }
}

void Integrator::set_timestep(double timestep, Scheme scheme, int every) {
  // Axes that share the x model share its coefficients, and the kernel steps them together.
  const auto owner = [this](std::size_t axis) { return models_[axis] == models_[0] ? 0 : axis; };
  std::array<StepOperator, 3> operators;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (models_[axis] && owner(axis) == axis) {
      operators[axis] = make_step_operator(*models_[axis], scheme, every * timestep);
    }
  }
  operators_ = std::move(operators);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    plan_.axes[axis].form = operators_[owner(axis)].form;
    plan_.axes[axis].coefficients = operators_[owner(axis)].coefficients.data();
  }
  plan_.timestep = timestep;
}

ImpulseSums Integrator::advance(const Atoms& atoms, const StepSettings& settings) {
  const int threads = useful_threads(atoms, settings.threads);
  tallies_.assign(threads, Tally{});
  plan_.kick = settings.kick;
  plan_.thermal_energy = settings.thermal_energy;
  if (global_sum_) remove_net_noise(atoms, threads);
  for_each_run(atoms, threads, [this](int thread, const Atoms& run, std::ptrdiff_t tile) {
    if (!global_sum_) update_members(run, tile);
    tallies_[thread].impulses +=
        instructions_.kernel->advance(plan_, run, state_.live_bits(tile), state_.tiles_from(tile));
  });
  ++plan_.key.step;
  return total_impulses();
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
                   instructions_.kernel->kick(run, settings.kick);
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

ImpulseSums Integrator::sum_impulses(const Atoms& atoms, const StepSettings& settings) {
  const int threads = useful_threads(atoms, settings.threads);
  tallies_.assign(threads, Tally{});
  for_each_run(atoms, threads, [&](int thread, const Atoms& run, std::ptrdiff_t tile) {
    tallies_[thread].impulses += instructions_.kernel->sum_impulses(
        run, state_.live_bits(tile), state_.tiles_from(tile).impulses);
  });
  return total_impulses();
}

ImpulseSums Integrator::total_impulses() const {
  ImpulseSums total;
  for (const Tally& tally : tallies_) total += tally.impulses;
  return total;
}

void Integrator::scale_memory(std::ptrdiff_t count, double factor) {
  for (std::ptrdiff_t atom = 0; atom < count; ++atom) {
    for (std::ptrdiff_t row = 0; row < memory_rows(); ++row) state_.at(atom, row) *= factor;
  }
}

// Makes exactly the group's atoms live, and returns how many were drawn. Checking at every step
// is cheap, and needs no notice from the host of atoms created or regrouped.
int Integrator::update_members(const Atoms& run, std::ptrdiff_t first_tile) {
  const std::uint8_t* const live = state_.live_bits(first_tile);
  int drawn = 0;
  for (std::ptrdiff_t tile = instructions_.kernel->find_changed(run, live, 0);
       tile < run.count / tile_atoms;
       tile = instructions_.kernel->find_changed(run, live, tile + 1)) {
    drawn += redraw_tile(run, tile, (first_tile + tile) * tile_atoms);
  }
  return drawn;
}

int Integrator::redraw_tile(const Atoms& run, std::ptrdiff_t tile, std::ptrdiff_t first_slot) {
  std::array<std::array<double, 3 * tile_atoms>, max_model_size> normals;
  NoiseKey key = plan_.key;
  for (int k = 0; k < std::max({roots_[0].size(), roots_[1].size(), roots_[2].size()}); ++k) {
    key.stream = k + 1;
    instructions_.kernel->normals(key, run, tile, normals[k].data());
  }
  int drawn = 0;
  for (std::ptrdiff_t lane = 0; lane < tile_atoms; ++lane) {
    const std::ptrdiff_t atom = (tile * tile_atoms) + lane;
    if ((run.mask[atom] & run.group_bit) == 0) {
      state_.clear(first_slot + lane);
    } else if (!state_.is_live(first_slot + lane)) {
      const double spread = std::sqrt(plan_.thermal_energy);
      std::array<double, std::size_t{3} * max_model_size> values{};
      double* value = values.data();
      for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
        for (int row = 0; row < roots_[axis].size(); ++row) {
          double sum = 0;
          for (int k = 0; k < roots_[axis].size(); ++k) {
            sum += roots_[axis](row, k) * normals[k][(axis * tile_atoms) + lane];
          }
          *value++ = spread * sum;
        }
      }
      state_.set(first_slot + lane, values.data());
      ++drawn;
    }
  }
  return drawn;
}

// Each atom gives up a share of the net force in proportion to its mass. That is an orthogonal
// projection of the noise, so all other motion keeps its temperature, whatever the masses.
void Integrator::remove_net_noise(const Atoms& atoms, int threads) {
  for_each_run(atoms, threads, [this](int thread, const Atoms& run, std::ptrdiff_t tile) {
    Tally& tally = tallies_[thread];
    tally.drawn += update_members(run, tile);
    const NoiseSums sums = instructions_.kernel->sum_noise(plan_.key, run, state_.live_bits(tile));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      tally.noise.noise[axis] += sums.noise[axis];
      tally.noise.mass[axis] += sums.mass[axis];
    }
  });
  std::array<double, 7> totals{};  // noise and mass on each axis, and the atoms drawn
  for (const Tally& tally : tallies_) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      totals[axis] += tally.noise.noise[axis];
      totals[3 + axis] += tally.noise.mass[axis];
    }
    totals[6] += tally.drawn;
  }
  global_sum_(totals.data(), totals.size());
  const std::array<double, 3> masses = {totals[3], totals[4], totals[5]};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    plan_.noise_shift[axis] =
        masses[axis] > 0 ? std::sqrt(plan_.thermal_energy) * totals[axis] / masses[axis] : 0;
  }
  if (totals[6] > 0) remove_net_memory(atoms, masses);
}

// Freshly drawn auxiliary variables stand for past noise, so they too must carry no net force.
void Integrator::remove_net_memory(const Atoms& atoms, const std::array<double, 3>& masses) {
  const auto for_each_variable = [&](auto work) {
    for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
      if (!state_.is_live(atom)) continue;
      const double root_mass = std::sqrt(mass_of(atoms, atom));
      for (std::ptrdiff_t axis = 0, row = 0; axis < 3; row += plan_.axes[axis++].n_aux) {
        if (atoms.flow != nullptr && std::isnan(atoms.flow[(3 * atom) + axis])) continue;
        for (std::ptrdiff_t k = row; k < row + plan_.axes[axis].n_aux; ++k) {
          work(state_.at(atom, k), k, root_mass / std::sqrt(masses[axis]));
        }
      }
    }
  };
  Vector sums(memory_rows());
  for_each_variable(
      [&](double value, std::ptrdiff_t row, double share) { sums[row] += share * value; });
  global_sum_(sums.data(), static_cast<int>(sums.size()));
  for_each_variable(
      [&](double& value, std::ptrdiff_t row, double share) { value -= share * sums[row]; });
}

}  // namespace gleaux
