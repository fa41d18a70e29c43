#include "kokkos/device_bath.h"

#include "kernel/atom_step.h"

namespace gleaux::device {
namespace {

using namespace one_lane;  // NOLINT(google-build-using-namespace)

struct Step {
  StepPlan plan;
  DrawPlan draw;
  AtomViews atoms;
  StateArrays state;
  TallyArrays tally;  // with no arrays if a finish follows
};

GLEAUX_INLINE ImpulseSums sums_of(const LaneSums& sums) {
  return {sums.double_work / 2, sums.square};
}

template <Form form, bool as_force, std::ptrdiff_t room>
void advance_as(const Step& step) {
  const RoundKeys keys(step.plan.key.seed, step.plan.key.salt);
  for_each(
      "gleaux: bath step", step.atoms.count, KOKKOS_LAMBDA(int i) {
        const bool is_member = step.atoms.is_member(i);
        const auto id = static_cast<Wide>(step.atoms.id[i]);
        step.state.update(i, is_member, step.draw, keys, step.plan.key, id);
        LaneSums sums;
        if (is_member) {
          advance_atoms<form, as_force, room>(
              step.plan, OneAtom{step.atoms, i}, factors_for(step.plan, step.atoms.mass(i), true),
              normals_of(keys, step.plan.key, id), step.state.memory_of(i), step.state.tiles, sums);
        }
        if (step.tally.work != nullptr) step.tally.add(i, sums_of(sums));
      });
}

template <bool as_force>
void advance_in_form(const Step& step) {
  const Form form = shared_form(step.plan);
  if (form == Form::banded) return advance_as<Form::banded, as_force, max_rows>(step);
  if (form != Form::sweeps) return advance_as<Form::none, as_force, max_rows>(step);
  if (step.plan.axes[0].n_aux > register_rows)
    return advance_as<Form::sweeps, as_force, max_rows>(step);
  advance_as<Form::sweeps, as_force, register_rows>(step);
}

void finish_step(const Step& step) {
  for_each(
      "gleaux: finish", step.atoms.count, KOKKOS_LAMBDA(int i) {
        LaneSums sums;
        if (step.state.live[i] != 0) {
          finish_atoms(step.plan, OneAtom{step.atoms, i}, root(step.atoms.mass(i)),
                       step.state.tiles, sums);
        }
        step.tally.add(i, sums_of(sums));
      });
}

template <bool drifts>
void push(const AtomViews& atoms, double kick, double timestep) {
  for_each(
      "gleaux: kick", atoms.count, KOKKOS_LAMBDA(int i) {
        if (!atoms.is_member(i)) return;
        kick_atoms<drifts>(OneAtom{atoms, i}, thrice(kick * (1 / atoms.mass(i))), thrice(timestep));
      });
}

struct GroupNoise {
  NoiseSums sums;
  double newcomers = 0;
};

GroupNoise group_noise(const AtomViews& atoms, const StateArrays& state, const NoiseKey& key) {
  const RoundKeys keys(key.seed, key.salt);
  return sum_over<GroupNoise>(
      "gleaux: net noise", atoms.count, KOKKOS_LAMBDA(int i) {
        GroupNoise own;
        if (!atoms.is_member(i)) return own;
        add_noise(OneAtom{atoms, i}, atoms.mass(i), normals_of(keys, key, atoms.id[i]),
                  own.sums.noise, own.sums.mass);
        own.newcomers = state.live[i] == 0 ? 1 : 0;
        return own;
      });
}

}  // namespace

void DeviceBath::coast(const StepSettings& settings) const {
  push<true>(atoms_, settings.kick, integrator_.timestep());
}

void DeviceBath::kick(const StepSettings& settings) const {
  push<false>(atoms_, integrator_.last_kick(settings), 0);
}

void DeviceBath::finish() {
  StateArrays state = state_.on_device();
  state.tiles.guesses = state_.guesses();
  finish_step(
      {with_tables(integrator_.plan()), {}, atoms_, state, tally_.for_step(atoms_.count, true)});
  integrator_.finish_elsewhere();
}

NoiseSums DeviceBath::sum_noise(const StepPlan& plan, double& newcomers) {
  const GroupNoise found = group_noise(atoms_, state_.on_device(), plan.key);
  newcomers = found.newcomers;
  return found.sums;
}

void DeviceBath::advance(const StepPlan& plan, const DrawPlan& draw, bool guesses) {
  Step step{with_tables(plan), tables_.with_tables(draw), atoms_, state_.on_device(), {}};
  if (guesses) {
    step.state.tiles.guesses = state_.guesses();
  } else {
    step.tally = tally_.for_step(atoms_.count, plan.as_force);
  }
  (plan.as_force ? advance_in_form<true> : advance_in_form<false>)(step);
}

StepPlan DeviceBath::with_tables(StepPlan plan) {
  for (AxisStep& axis : plan.axes) axis = tables_.with_tables(axis);
  return plan;
}

}  // namespace gleaux::device
