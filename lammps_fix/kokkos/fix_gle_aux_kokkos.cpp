#include "kokkos/fix_gle_aux_kokkos.h"

#include "common/host_atoms.h"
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
void advance(const Step& step) {
  const Form form = shared_form(step.plan);
  if (form == Form::banded) return advance_as<Form::banded, as_force, max_rows>(step);
  if (form != Form::sweeps) return advance_as<Form::none, as_force, max_rows>(step);
  if (step.plan.axes[0].n_aux > register_rows)
    return advance_as<Form::sweeps, as_force, max_rows>(step);
  advance_as<Form::sweeps, as_force, register_rows>(step);
}

void finish(const Step& step) {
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

GroupNoise sum_noise(const AtomViews& atoms, const StateArrays& state, const NoiseKey& key) {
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
}  // namespace gleaux::device

namespace LAMMPS_NS {

namespace data = gleaux::data;
namespace device = gleaux::device;

void FixGLEAuxKokkos::step_bath() {
  if (is_on_host_) return FixGLEAux::step_bath();
  integrator_->advance(static_cast<gleaux::Accelerator&>(*this), step_settings());
}

void FixGLEAuxKokkos::coast() {
  if (is_on_host_) return FixGLEAux::coast();
  device::push<true>(atoms_.views(data::f, data::x | data::v), step_settings().kick,
                     integrator_->timestep());
}

void FixGLEAuxKokkos::kick() {
  if (is_on_host_) return FixGLEAux::kick();
  device::push<false>(atoms_.views(data::f, data::v), integrator_->last_kick(step_settings()), 0);
}

void FixGLEAuxKokkos::finish_bath_step() {
  if (is_on_host_) return FixGLEAux::finish_bath_step();
  if (!clock_.acted()) device_tally_.skip_step();
  if (!integrator_->is_unfinished()) return;
  const device::AtomViews atoms = atoms_.views(data::v);
  device::StateArrays state = device_state_.on_device();
  state.tiles.guesses = device_state_.guesses();
  device::finish({with_tables(integrator_->plan()),
                  {},
                  atoms,
                  state,
                  device_tally_.for_step(atoms.count, true)});
  integrator_->finish_elsewhere();
}

gleaux::NoiseSums FixGLEAuxKokkos::sum_noise(const gleaux::StepPlan& plan, double& newcomers) {
  const device::GroupNoise found =
      device::sum_noise(atoms_.views(data::none), device_state_.on_device(), plan.key);
  newcomers = found.newcomers;
  return found.sums;
}

void FixGLEAuxKokkos::advance(const gleaux::StepPlan& plan, const gleaux::DrawPlan& draw,
                              bool guesses) {
  const device::AtomViews atoms =
      atoms_.views(data::v | data::f, plan.as_force ? data::f : data::x | data::v);
  device::Step step{
      with_tables(plan), atoms_.with_tables(draw), atoms, device_state_.on_device(), {}};
  if (guesses) {
    step.state.tiles.guesses = device_state_.guesses();
  } else {
    step.tally = device_tally_.for_step(atoms.count, plan.as_force);
  }
  (plan.as_force ? device::advance<true> : device::advance<false>)(step);
}

gleaux::Atoms FixGLEAuxKokkos::visit_host() {
  atoms_.bring_to_host(data::ids | data::groups | data::masses);
  device_state_.on_host();
  return gleaux::local_atoms(*lmp, *this);
}

gleaux::StepPlan FixGLEAuxKokkos::with_tables(gleaux::StepPlan plan) {
  for (gleaux::AxisStep& axis : plan.axes) axis = atoms_.with_tables(axis);
  return plan;
}

}  // namespace LAMMPS_NS
