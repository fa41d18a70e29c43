// A bath that conserves momentum and angular momentum. With w = (1 - r^2 / R^2)^2, and sums over
// the carriers j within the range R of an atom i, at the distance d and with the relative velocity
// dv:
//
//   M = m_i + sum w m_j
//   u = -sum w m_j (dv - omega x d) / M                  the velocity relative to the local flow
//   E = the symmetric, traceless part of                 the local strain rate
//       c sum w m_j d (dv - omega x d)' / (M R^2)
//
// omega is the angular velocity of these atoms, as neighbourhood.h finds it. u drives the model in
// place of the velocity, and E drives a stress that decays. Their forces go back through the
// transposes of these maps. That keeps the Boltzmann distribution, and makes each force a sum of
// opposite pair forces: w m_j (g + T d) on j, for a vector g and a tensor T of i.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "flow/balances.h"
#include "flow/ghost_message.h"
#include "flow/pair_list.h"
#include "kernel/first_draw.h"
#include "kernel/integrator.h"

namespace gleaux {

struct FlowShape {
  double range = 0;
  int dimension = 3;
  int carrier_bit = 1;
  double viscosity = 0;  ///< that is added, in mass over length and time
  double memory_time = 0;
};

/// A step is load(), gather(), step() and scatter(). The host fills in its ghosts' bodies before
/// gather(), and their recoils before scatter().
class FlowBath {
 public:
  FlowBath(std::shared_ptr<const Model> model, FlowShape shape, NoiseKey key,
           InstructionSet instructions = chosen_instruction_set());

  /// Throws InputError, and changes nothing, if the step is too long. `mass` is a typical atom's.
  void set_timestep(double timestep, double mass);
  [[nodiscard]] double timestep() const { return plan_.timestep; }

  /// For whenever the host has sorted its atoms. Until the next time, none may move by more than
  /// half the skin. So many `ghosts` follow the host's own atoms in its arrays.
  void find_pairs(const Atoms& atoms, int ghosts, double skin, int threads);

  void load(const Atoms& atoms);
  void gather();
  /// Without `advances`, prepares the last step's forces again, for a host that starts a new run.
  void step(const Atoms& atoms, const StepSettings& settings, bool advances);
  /// Adds the forces to the atoms'.
  void scatter(const Atoms& atoms, bool virial);

  /// Between gather() and step(): the members' sum of m v^2 without any flow. That is the sum of
  /// m u^2, and the thermal motion that the local flow holds at this kT.
  [[nodiscard]] double heat_without_flow(const Atoms& atoms, const StepSettings& settings);
  /// Between gather() and step(): how many members have no carrier within the range.
  [[nodiscard]] double members_without_carriers(const Atoms& atoms) const;
  /// What the last forces did, once the host has the velocities of the whole step. If periodic
  /// images move with a `flow`, the scatter() must have given the virial.
  [[nodiscard]] ImpulseSums impulses(const Atoms& atoms,
                                     const std::optional<VelocityGradient>& flow) const;

  // For a host that makes the steps on a GPU.
  const FlowPlan& plan(const StepSettings& settings);
  [[nodiscard]] DrawPlan draw_plan() const { return draw_.plan(state_, plan_.thermal_energy); }
  /// Makes room in the arrays below.
  void resize(std::ptrdiff_t count, int ghosts);

  Body* bodies() { return bodies_.data(); }
  Recoil* recoils() { return recoils_.data(); }
  Push* pushes() { return pushes_.data(); }
  [[nodiscard]] bool strains() const { return shape_.viscosity > 0; }

  /// Multiplies the auxiliary variables of the first `count` atoms.
  void scale_memory(std::ptrdiff_t count, double factor);
  AuxiliaryState& state() { return state_; }
  NoiseKey& key() { return plan_.key; }
  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  template <class Work>
  void for_each_pair_run(Work work) const;
  void sum_moments(bool squared, std::vector<Moments>& moments) const;

  std::shared_ptr<const Model> model_;
  FlowShape shape_;
  InstructionSet instructions_;
  FlowPlan plan_;
  AuxiliaryState state_;
  FirstDraw draw_;
  StepOperator operator_;
  Vector response_;
  PairList pairs_;
  std::vector<Body> bodies_;  // with the ghosts, and last the one that is far away
  std::vector<Moments> moments_;
  std::vector<Recoil> recoils_;  // with the ghosts
  std::vector<Push> pushes_;
};

}  // namespace gleaux
