// The core's entry point: steps a host's atoms with an extended Langevin model on each axis.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "kernel/auxiliary_state.h"
#include "kernel/instruction_set.h"
#include "model/global_sum.h"
#include "model/step_operator.h"

namespace gleaux {

/// A model for x, y and z; an empty pointer leaves that axis without a bath.
using AxisModels = std::array<std::shared_ptr<const Model>, 3>;

struct StepSettings {
  double thermal_energy = 1;  ///< kT in units of mass times velocity squared
  double kick = 0;            ///< velocity change per force over mass in half a step
  int threads = 1;
};

enum class Action : std::uint8_t {
  integrate,  ///< a time step is advance(), the host's force evaluation, then kick()
  add_force,  ///< the host integrates, and calls advance() once it has its own forces
};

class Integrator {
 public:
  Integrator(AxisModels models, Action action, NoiseKey key,
             InstructionSet instructions = chosen_instruction_set());

  /// A bath step lasts `every` timesteps, so the host calls advance() at one step in so many.
  /// Throws InputError, and changes nothing, if the scheme cannot take such a step.
  void set_timestep(double timestep, Scheme scheme, int every = 1);
  [[nodiscard]] double timestep() const { return plan_.timestep; }

  /// From now on, removes the net random force. Every process must then call advance().
  void zero_net_force(GlobalSum global_sum) { global_sum_ = std::move(global_sum); }

  /// Half kick, half drift, bath step, half drift. Atoms new to the group first draw their
  /// auxiliary variables. The work that it returns is the kinetic energy that the bath gave. The
  /// state must have room for all atoms.
  /// With Action::add_force, only adds the force that makes that bath step. The result is then
  /// that of sum_impulses() if the host does no more than a half kick.
  ImpulseSums advance(const Atoms& atoms, const StepSettings& settings);

  /// Half kick and whole drift: takes the place of advance() in a step without the bath.
  void coast(const Atoms& atoms, const StepSettings& settings) const;

  /// Half kick.
  void kick(const Atoms& atoms, const StepSettings& settings) const;

  /// With Action::add_force: adds the last step's force again, for a host that starts a new run.
  void repeat_force(const Atoms& atoms, const StepSettings& settings);

  /// With Action::add_force: what the last step's force did, once the host has its velocities.
  ImpulseSums sum_impulses(const Atoms& atoms, const StepSettings& settings);

  /// Multiplies the auxiliary variables of the first `count` atoms.
  void scale_memory(std::ptrdiff_t count, double factor);

  /// The state's first rows, which hold the auxiliary variables; the impulses may follow.
  [[nodiscard]] std::ptrdiff_t memory_rows() const { return plan_.rows; }
  AuxiliaryState& state() { return state_; }
  NoiseKey& key() { return plan_.key; }
  [[nodiscard]] const AxisModels& models() const { return models_; }

 private:
  // What one thread adds up in a step, on a cache line of its own.
  struct alignas(64) Tally {
    NoiseSums noise;
    ImpulseSums impulses;
    double drawn = 0;
  };

  [[nodiscard]] ImpulseSums total_impulses() const;
  int update_members(const Atoms& run, std::ptrdiff_t first_tile);
  int redraw_tile(const Atoms& run, std::ptrdiff_t tile, std::ptrdiff_t first_slot);
  void remove_net_noise(const Atoms& atoms, int threads);
  void remove_net_memory(const Atoms& atoms, const std::array<double, 3>& masses);

  AxisModels models_;
  InstructionSet instructions_;
  StepPlan plan_;
  AuxiliaryState state_;
  std::array<Matrix, 3> roots_;  // of the covariance of Z
  std::array<StepOperator, 3> operators_;
  GlobalSum global_sum_;
  std::vector<Tally> tallies_;
};

}  // namespace gleaux
