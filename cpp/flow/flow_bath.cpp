#include "flow/flow_bath.h"

#include <cmath>
#include <utility>

#include "kernel/tiling.h"
#include "model/text.h"

namespace gleaux {
namespace {

constexpr double pi = 3.14159265358979323846;
// Beyond any range, and with a finite square.
constexpr double far_away = 1e100;

// The strain's diagonal and its other entries follow the model's variables on each axis.
int variables_per_axis(const Model& model, const FlowShape& shape) {
  return model.size() - 1 + (shape.viscosity > 0 ? 2 : 0);
}

std::vector<std::ptrdiff_t> interleaved(int variables) {
  std::vector<std::ptrdiff_t> rows;
  for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
    for (std::ptrdiff_t k = 0; k < variables; ++k) rows.push_back(axis + (3 * k));
  }
  return rows;
}

std::array<Matrix, 3> covariance_roots(const Model& model, const FlowShape& shape) {
  const Matrix own = covariance_root(without_first(model.covariance()));
  Matrix root(variables_per_axis(model, shape));
  for (int row = 0; row < root.size(); ++row) {
    root(row, row) = 1;
    for (int k = 0; row < own.size() && k < own.size(); ++k) root(row, k) = own(row, k);
  }
  return {root, root, shape.dimension == 3 ? root : Matrix(root.size())};
}

// In a uniform liquid, c makes E the strain rate, and M is the density times the integral of w.
// A coupling kappa adds the viscosity density x kappa^2 tau / 2. With the density from M, that
// also holds in a slab or a drop, and under a barostat.
double strain_coupling(const FlowShape& shape) {
  if (shape.viscosity == 0) return 0;
  const double area = shape.range * shape.range;
  const double c = shape.dimension == 3 ? 9 : 8;
  const double volume = shape.dimension == 3 ? 32 * pi / 105 * area * shape.range : pi / 3 * area;
  return c / area * std::sqrt(2 * shape.viscosity * volume / shape.memory_time);
}

// The stress is stiffest between two atoms that are alone, about half the range apart.
double fastest_strain_frequency(const FlowShape& shape, double mass) {
  constexpr double lone_pair = 0.25;
  return lone_pair * strain_coupling(shape) * shape.range / std::sqrt(mass);
}

}  // namespace

FlowBath::FlowBath(std::shared_ptr<const Model> model, FlowShape shape, NoiseKey key,
                   InstructionSet instructions)
    : model_(std::move(model)),
      shape_(shape),
      instructions_(std::move(instructions)),
      state_(interleaved(variables_per_axis(*model_, shape)), true),
      draw_{instructions_.kernel, covariance_roots(*model_, shape)} {
  plan_.bath.n_aux = model_->size() - 1;
  plan_.rows = state_.rows() - impulse_rows;
  plan_.dimension = shape.dimension;
  plan_.key = key;
}

void FlowBath::set_timestep(double timestep, double mass) {
  if (timestep > 0 && needs_host_forces(step_friction(*model_, timestep))) {
    throw InputError(
        text("friction stops an atom within the timestep ", timestep, ". Use a shorter timestep"));
  }
  const double longest = strains() ? 2 / fastest_strain_frequency(shape_, mass) : HUGE_VAL;
  if (timestep > longest) {
    const double needed = shape_.memory_time * (timestep / longest) * (timestep / longest);
    throw InputError(text("this viscosity is too stiff for the timestep ", timestep,
                          ". Give it a memory time above ", needed, ", or use a timestep below ",
                          longest));
  }
  ForceStep force = force_step(*model_, Scheme::midpoint, timestep, 1);
  operator_ = make_step_operator(*model_, Scheme::midpoint, timestep, force.mass);
  response_ = std::move(force.response);
  plan_.bath.form = operator_.form;
  plan_.bath.coefficients = operator_.coefficients.data();
  plan_.bath.response = response_.data();
  plan_.timestep = timestep;
  if (!strains()) return;
  const double half = timestep / (2 * shape_.memory_time);
  plan_.strain = {strain_coupling(shape_), (1 - half) / (1 + half), timestep / (1 + half),
                  2 * std::sqrt(half) / (1 + half)};
}

void FlowBath::find_pairs(const Atoms& atoms, int ghosts, double skin, int threads) {
  pairs_.build(*instructions_.flow_kernel, atoms, ghosts, shape_.carrier_bit, shape_.range + skin,
               threads);
  resize(atoms.count, ghosts);
}

void FlowBath::resize(std::ptrdiff_t count, int ghosts) {
  bodies_.resize(count + ghosts + 1);
  bodies_.back() = {{{far_away, far_away, far_away, 0}}, {}};
  moments_.resize(count + tile_atoms);
  recoils_.resize(bodies_.size() + tile_atoms);
  pushes_.resize(count);
}

template <class Work>
void FlowBath::for_each_pair_run(Work work) const {
  const auto threads = static_cast<int>(pairs_.runs().size());
#pragma omp parallel for num_threads(threads) schedule(static, 1) if (threads > 1)
  for (int thread = 0; thread < threads; ++thread) work(pairs_.runs()[thread]);
}

void FlowBath::load(const Atoms& atoms) {
  for_each_pair_run([&](const PairRun& run) {
    for (std::ptrdiff_t atom = run.first; atom < run.end; ++atom) {
      const double* const x = atoms.x + (3 * atom);
      const double* const v = atoms.v + (3 * atom);
      const bool carries = (atoms.mask[atom] & shape_.carrier_bit) != 0;
      bodies_[atom] =
          body_of({x[0], x[1], x[2]}, {v[0], v[1], v[2]}, carries ? mass_of(atoms, atom) : 0);
    }
  });
}

void FlowBath::sum_moments(bool squared, std::vector<Moments>& moments) const {
  for_each_pair_run([&](const PairRun& run) {
    std::fill(moments.data() + run.first, moments.data() + run.end, Moments{});
    instructions_.flow_kernel->gather(run, bodies_.data(), 1 / (shape_.range * shape_.range),
                                      squared, moments.data());
  });
}

void FlowBath::gather() { sum_moments(false, moments_); }

const FlowPlan& FlowBath::plan(const StepSettings& settings) {
  plan_.thermal_energy = settings.thermal_energy;
  plan_.to_force = plan_.timestep / (2 * settings.kick);
  return plan_;
}

void FlowBath::step(const Atoms& atoms, const StepSettings& settings, bool advances) {
  plan(settings);
  const auto threads = static_cast<int>(pairs_.runs().size());
  for_each_run(atoms, threads, [&](int /*thread*/, const Atoms& run, std::ptrdiff_t tile) {
    if (advances) draw_.update(run, tile, plan_.key, plan_.thermal_energy, state_, nullptr);
    instructions_.flow_kernel->step(plan_, run, state_.live_bits(tile), state_.tiles_from(tile),
                                    advances, moments_.data() + (tile * tile_atoms),
                                    recoils_.data() + (tile * tile_atoms));
  });
  if (advances) ++plan_.key.step;
}

void FlowBath::scatter(const Atoms& atoms, bool virial) {
  for_each_pair_run([&](const PairRun& run) {
    std::fill(pushes_.data() + run.first, pushes_.data() + run.end, Push{});
    instructions_.flow_kernel->scatter(run, bodies_.data(), recoils_.data(), strains(), virial,
                                       pushes_.data());
    for (std::ptrdiff_t atom = run.first; atom < run.end; ++atom) {
      for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
        atoms.f[(3 * atom) + axis] += pushes_[atom].force.values[axis];
      }
    }
  });
}

double FlowBath::heat_without_flow(const Atoms& atoms, const StepSettings& settings) {
  plan(settings);
  std::vector<Moments> squared(moments_.size());
  sum_moments(true, squared);
  double heat = 0;
  for_each_run(atoms, 1, [&](int /*thread*/, const Atoms& run, std::ptrdiff_t tile) {
    const std::ptrdiff_t first = tile * tile_atoms;
    heat += instructions_.flow_kernel->heat(plan_, run, moments_.data() + first,
                                            squared.data() + first);
  });
  return heat;
}

double FlowBath::members_without_carriers(const Atoms& atoms) const {
  double count = 0;
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) != 0 && moments_[i].place.values[3] == 0) ++count;
  }
  return count;
}

ImpulseSums FlowBath::impulses(const Atoms& atoms,
                               const std::optional<VelocityGradient>& flow) const {
  ImpulseSums sums;
  for (std::ptrdiff_t atom = 0; atom < atoms.count; ++atom) {
    const double images = flow ? power_of_images(*flow, bodies_[atom], pushes_[atom]) : 0;
    sums += impulse_of(plan_, pushes_[atom].force, bodies_[atom], atoms.v + (3 * atom), images);
  }
  return sums;
}

void FlowBath::scale_memory(std::ptrdiff_t count, double factor) {
  for (std::ptrdiff_t atom = 0; atom < count; ++atom) {
    for (std::ptrdiff_t row = 0; row < plan_.rows; ++row) state_.at(atom, row) *= factor;
  }
}

std::size_t FlowBath::bytes() const {
  return state_.bytes() + pairs_.bytes() + (bodies_.size() * sizeof(Body)) +
         (moments_.size() * sizeof(Moments)) + (recoils_.size() * sizeof(Recoil)) +
         (pushes_.size() * sizeof(Push));
}

}  // namespace gleaux
