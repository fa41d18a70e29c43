// The core's entry point: steps a host's atoms with an extended Langevin model on each axis.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "kernel/auxiliary_state.h"
#include "kernel/first_draw.h"
#include "kernel/instruction_set.h"
#include "model/force_step.h"
#include "model/global_sum.h"

namespace gleaux {

/// A model for x, y and z; an empty pointer leaves that axis without a bath.
using AxisModels = std::array<std::shared_ptr<const Model>, 3>;

struct StepSettings {
  double thermal_energy = 1;  ///< kT in units of mass times velocity squared
  double kick = 0;            ///< velocity change per force over mass in half a step
  int threads = 1;
  /// With Action::add_force: the host will end the step with a half kick by the forces that
  /// advance() leaves, and there is no flow. That spares the pass of finish().
  bool plain_kick = false;
};

enum class Action : std::uint8_t {
  integrate,  ///< a time step is advance(), the host's force evaluation, then kick()
  add_force,  ///< the host integrates, and calls advance() once it has its own forces
};

/// Holds the atoms and the state on a GPU, and does there what a Kernel does.
class Accelerator {
 public:
  /// Over the group. Counts its atoms that have no state yet as `newcomers`.
  virtual NoiseSums sum_noise(const StepPlan& plan, double& newcomers) = 0;
  /// Draws the state of newcomers, and advances. With `guesses`, a finish will follow.
  virtual void advance(const StepPlan& plan, const DrawPlan& draw, bool guesses) = 0;
  /// Brings the state and the atoms' IDs, groups and masses to the host.
  virtual Atoms visit_host() = 0;

 protected:
  ~Accelerator() = default;
};

class Integrator {
 public:
  Integrator(AxisModels models, Action action, NoiseKey key,
             InstructionSet instructions = chosen_instruction_set());

  /// A bath step lasts `every` timesteps, so the host calls advance() at one step in so many.
  /// Throws InputError, and changes nothing, if the scheme cannot take such a step.
  /// With `halvings`, advance() takes the timestep in parts, as needed_halvings() describes.
  void set_timestep(double timestep, Scheme scheme, int every = 1, int halvings = 0);
  [[nodiscard]] double timestep() const { return timestep_; }

  /// From now on, removes the net random force along these axes. If there are any, every process
  /// must call advance().
  void zero_net_force(const GlobalSum& global_sum, std::array<bool, 3> axes = {true, true, true});

  /// Half kick, half drift, bath step, half drift. Atoms new to the group first draw their
  /// auxiliary variables. The state must have room for all atoms.
  /// With Action::add_force, only adds the force that makes the bath step.
  void advance(const Atoms& atoms, const StepSettings& settings);

  /// The same elsewhere. There, the accelerator sums the impulses, and does the work of kick(),
  /// coast() and finish() by the plan().
  void advance(Accelerator& accelerator, const StepSettings& settings);
  [[nodiscard]] const StepPlan& plan() const { return plan_; }
  void finish_elsewhere() { guessed_ = false; }
  /// The kick that ends a timestep, which is that of its last part.
  [[nodiscard]] double last_kick(const StepSettings& settings) const {
    return parts_.back().share * settings.kick;
  }

  /// Whether advance() steps the velocities after a half kick, and not as they are.
  [[nodiscard]] bool starts_with_kick() const;

  /// Whether the last advance() needs a finish().
  [[nodiscard]] bool is_unfinished() const { return guessed_; }

  /// With Action::add_force: ends the bath step, once the host has the velocities of the whole
  /// step. The atoms must be those of advance(), in the same order.
  void finish(const Atoms& atoms, const StepSettings& settings);

  /// What the last whole bath step did. Its work is the kinetic energy that the bath gave.
  [[nodiscard]] ImpulseSums impulses() const;

  /// Half kick and whole drift: takes the place of advance() in a step without the bath.
  void coast(const Atoms& atoms, const StepSettings& settings) const;

  /// Half kick.
  void kick(const Atoms& atoms, const StepSettings& settings) const;

  /// With Action::add_force: adds the last step's force again, for a host that starts a new run.
  void repeat_force(const Atoms& atoms, const StepSettings& settings);

  /// Multiplies the auxiliary variables of the first `count` atoms.
  void scale_memory(std::ptrdiff_t count, double factor);

  /// The state's first rows, which hold the auxiliary variables; the impulses may follow.
  [[nodiscard]] std::ptrdiff_t memory_rows() const { return plan_.rows; }
  AuxiliaryState& state() { return state_; }
  [[nodiscard]] std::size_t bytes() const;
  NoiseKey& key() { return plan_.key; }
  [[nodiscard]] const AxisModels& models() const { return models_; }

 private:
  // What one thread adds up in a step, on a cache line of its own.
  struct alignas(64) Tally {
    NoiseSums noise;
    ImpulseSums impulses;
    std::vector<std::ptrdiff_t> newcomers;  // their slots, if the net force is removed
  };

  // A timestep, or a part of one.
  struct Part {
    double share = 1;
    std::array<StepOperator, 3> operators;
  };

  // Axes that share the x model share its coefficients, and the kernel steps them together.
  [[nodiscard]] std::size_t owner(std::size_t axis) const {
    return models_[axis] == models_[0] ? 0 : axis;
  }
  void use_part(const Part& part);
  template <class Work>
  void for_each_part(const StepSettings& settings, Work work);
  void plan_force(const StepSettings& settings);
  StateTiles tiles_from(std::ptrdiff_t tile);
  void update_members(const Atoms& run, std::ptrdiff_t first_tile, Tally& tally);
  void remove_net_noise(const Atoms& atoms, int threads);
  /// Collective. Leaves the sums over all processes in its arguments.
  void shift_noise(NoiseSums& sums, double& newcomers);
  void remove_net_draw(const Atoms& atoms, const std::array<double, 3>& masses);

  AxisModels models_;
  InstructionSet instructions_;
  StepPlan plan_;
  AuxiliaryState state_;
  FirstDraw draw_;
  double timestep_ = 0;
  std::vector<Part> parts_;
  std::array<ForceStep, 3> force_steps_;
  TiledRows guesses_{impulse_rows};  // from advance() to finish()
  std::ptrdiff_t guess_tiles_ = 0;
  bool guessed_ = false;
  GlobalSum global_sum_;
  std::array<bool, 3> zeroed_axes_{};
  std::vector<Tally> tallies_;
};

}  // namespace gleaux
