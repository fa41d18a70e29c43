#include "kokkos/fix_gle_flow_kokkos.h"

#include <cmath>

#include "comm.h"
#include "domain.h"
#include "flow/flow_step.h"

namespace gleaux::device {
namespace {

using namespace one_lane;  // NOLINT(google-build-using-namespace)

struct Sweep {
  AtomViews atoms;
  PairLists pairs;
  const Body* bodies;
  double inverse_square_range;

  [[nodiscard]] GLEAUX_INLINE double closeness(const Four& d) const {
    return closeness_of(d.values[0], d.values[1], d.values[2], inverse_square_range);
  }
};

void load(const AtomViews& atoms, int carrier_bit, Body* bodies) {
  for_each(
      "gleaux: load", atoms.count, KOKKOS_LAMBDA(int i) {
        const double mass = (atoms.mask[i] & carrier_bit) != 0 ? atoms.mass(i) : 0;
        bodies[i] = body_of(triple_of(atoms.x, i), triple_of(atoms.v, i), mass);
      });
}

void gather(const Sweep& sweep, Moments* moments) {
  for_each(
      "gleaux: gather", sweep.atoms.count, KOKKOS_LAMBDA(int i) {
        const Body own = sweep.bodies[i];
        Moments sums;
        int partners = 0;
        for (int k = 0, count = sweep.pairs.neighbour_counts(i); k < count; ++k) {
          const int j = sweep.pairs.neighbours(i, k);
          const Four position = sweep.bodies[j].position;
          const Four d = position - own.position;
          const double closeness = sweep.closeness(d);
          if (!(closeness > 0)) continue;
          sweep.pairs.partners(i, partners++) = j;
          add_neighbour(spread(weight_of<false>(closeness)), spread(position.values[3]), d,
                        sweep.bodies[j].velocity - own.velocity, sums);
        }
        sweep.pairs.partner_counts(i) = partners;
        moments[i] = sums;
      });
}

double sum_heat(const Sweep& sweep, const FlowPlan& plan, const Moments* moments) {
  return sum_over<double>(
      "gleaux: heat", sweep.atoms.count, KOKKOS_LAMBDA(int i) {
        if (!sweep.atoms.is_member(i)) return 0.0;
        Moments squared;
        for (int k = 0; k < sweep.pairs.partner_counts(i); ++k) {
          const Four position = sweep.bodies[sweep.pairs.partners(i, k)].position;
          const Four d = position - sweep.bodies[i].position;
          add_neighbour(spread(weight_of<true>(sweep.closeness(d))), spread(position.values[3]), d,
                        Four{}, squared);
        }
        return heat_without_flow(plan, sweep.atoms.mass(i), moments + i, &squared);
      });
}

template <std::ptrdiff_t room>
void step(const AtomViews& atoms, const StateArrays& state, const FlowPlan& plan,
          const DrawPlan& draw, const Moments* moments, Recoil* recoils) {
  const RoundKeys keys(plan.key.seed, plan.key.salt);
  for_each(
      "gleaux: flow step", atoms.count, KOKKOS_LAMBDA(int i) {
        const auto id = static_cast<Wide>(atoms.id[i]);
        state.update(i, atoms.is_member(i), draw, keys, plan.key, id);
        if (!atoms.is_member(i)) {
          recoils[i] = {};
          return;
        }
        const Normals bath = normals_of(keys, plan.key, id);
        Normals diagonal{};
        Normals off{};
        if (plan.strain.coupling != 0) {
          diagonal = normals_of(keys, with_stream(plan.key, diagonal_stream), id);
          off = normals_of(keys, with_stream(plan.key, off_stream), id);
        }
        step_flow_atoms<room>(plan, atoms.mass(i), true, {&bath, &diagonal, &off},
                              state.memory_of(i), {&state.at(i, state.memory_rows), 3, 0}, true,
                              moments + i, recoils + i);
      });
}

template <bool strains, bool virial>
void scatter(const Sweep& sweep, const Recoil* recoils, Push* pushes) {
  for_each(
      "gleaux: scatter", sweep.atoms.count, KOKKOS_LAMBDA(int i) {
        const Four position = sweep.bodies[i].position;
        const Recoil ours = recoils[i];
        Push push;
        for (int k = 0, count = sweep.pairs.partner_counts(i); k < count; ++k) {
          const int j = sweep.pairs.partners(i, k);
          const Four other = sweep.bodies[j].position;
          const Four d = other - position;
          const Four pair = pair_force<strains>(spread(weight_of<false>(sweep.closeness(d))), d,
                                                spread(position.values[3]), spread(other.values[3]),
                                                ours, recoils[j]);
          push.force += pair;
          if (virial) add_virial(d, pair, push.virial_diagonal, push.virial_off);
        }
        Triple force = triple_of(sweep.atoms.f, i);
        for (std::size_t axis = 0; axis < 3; ++axis) force[axis] += push.force.values[axis];
        set_triple(sweep.atoms.f, i, force);
        pushes[i].force = push.force;
        if (virial) pushes[i] = push;
      });
}

std::array<double, 6> sum_virial(int count, const Push* pushes) {
  return sum_over<std::array<double, 6>>(
      "gleaux: virial", count, KOKKOS_LAMBDA(int i) { return virial_of(pushes[i]); });
}

void add_impulses(const AtomViews& atoms, const FlowPlan& plan, const Body* bodies,
                  const Push* pushes, const std::optional<VelocityGradient>& flow,
                  const TallyArrays& tally) {
  const bool flows = flow.has_value();
  const VelocityGradient gradient = flow.value_or(VelocityGradient{});
  for_each(
      "gleaux: impulses", atoms.count, KOKKOS_LAMBDA(int i) {
        const double images = flows ? power_of_images(gradient, bodies[i], pushes[i]) : 0;
        const Triple v = triple_of(atoms.v, i);
        tally.add(i, impulse_of(plan, pushes[i].force, bodies[i], v.data(), images));
      });
}

void pack(const GhostMessage& message, const AtomViews& atoms, int count, const int* list,
          double* buffer) {
  for_each(
      "gleaux: pack ghosts", count, KOKKOS_LAMBDA(int k) {
        message.pack(list[k], atoms.mask[list[k]], buffer + (std::ptrdiff_t{k} * message.size));
      });
}

void unpack(const GhostMessage& message, const AtomViews& atoms, int count, int first,
            const double* buffer) {
  for_each(
      "gleaux: unpack ghosts", count, KOKKOS_LAMBDA(int k) {
        message.unpack(first + k, triple_of(atoms.x, first + k),
                       buffer + (std::ptrdiff_t{k} * message.size));
      });
}

}  // namespace
}  // namespace gleaux::device

namespace LAMMPS_NS {

namespace data = gleaux::data;
namespace device = gleaux::device;

// The set-up finds its pairs on the host.
void FixGLEFlowKokkos::setup(int vflag) {
  ThermostatKokkos::setup(vflag);
  pairs_are_current_ = false;
}

void FixGLEFlowKokkos::set_timestep() {
  atoms_.bring_to_host(data::groups | data::masses);
  FixGLEFlow::set_timestep();
}

void FixGLEFlowKokkos::find_pairs() {
  if (is_on_host_) return FixGLEFlow::find_pairs();
  const double distance = options_.range + neighbor->skin;
  const std::array<double, 3> tilts = {std::abs(domain->xy) + std::abs(domain->xz),
                                       std::abs(domain->yz), 0};
  std::array<double, 3> extent{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    extent[axis] = ((domain->prd[axis] + tilts[axis]) / comm->procgrid[axis]) + (3 * distance);
  }
  pairs_.build(atoms_.views(data::x), atom->nghost, carrier_bit_, distance, extent);
  device::make_room(bodies_, atom->nlocal + atom->nghost);
  device::make_room(moments_, atom->nlocal);
  device::make_room(recoils_, atom->nlocal + atom->nghost);
  device::make_room(pushes_, atom->nlocal);
}

void FixGLEFlowKokkos::load_bodies() {
  if (is_on_host_) return FixGLEFlow::load_bodies();
  device::load(atoms_.views(data::x | data::v), carrier_bit_, bodies_.data());
}

void FixGLEFlowKokkos::send(Message message) {
  sends_from_host_ = is_on_host_;
  forward_comm_device = is_on_host_ ? 0 : 1;
  FixGLEFlow::send(message);
  if (is_on_host_ || !sends_from_host_) return;
  const auto upload = [&](const auto& view, const auto* host) {
    Kokkos::deep_copy(device::part_of(view, atom->nlocal, atom->nlocal + atom->nghost),
                      device::host_view(host + atom->nlocal, atom->nghost));
  };
  message == Message::bodies ? upload(bodies_, bath_->bodies())
                             : upload(recoils_, bath_->recoils());
}

void FixGLEFlowKokkos::prepare_host_message() {
  if (std::exchange(sends_from_host_, true)) return;
  atoms_.bring_to_host(data::x | data::groups);
  bath_->resize(atom->nlocal, atom->nghost);
  const auto download = [&](auto* host, const auto& view) {
    Kokkos::deep_copy(device::host_view(host, atom->nlocal),
                      device::part_of(view, 0, atom->nlocal));
  };
  message_ == Message::bodies ? download(bath_->bodies(), bodies_)
                              : download(bath_->recoils(), recoils_);
}

// A rank may receive before it has sent.
void FixGLEFlowKokkos::unpack_forward_comm(int count, int first, double* buffer) {
  prepare_host_message();
  FixGLEFlow::unpack_forward_comm(count, first, buffer);
}

int FixGLEFlowKokkos::pack_forward_comm(int count, int* list, double* buffer, int crosses,
                                        int* images) {
  prepare_host_message();
  return FixGLEFlow::pack_forward_comm(count, list, buffer, crosses, images);
}

int FixGLEFlowKokkos::pack_forward_comm_kokkos(int count, device::IndexList list,
                                               device::ForwardBuffer& buffer, int crosses,
                                               int* images) {
  const gleaux::GhostMessage message =
      ghost_message(bodies_.data(), recoils_.data(), crosses != 0 ? images : nullptr);
  device::pack(message, atoms_.views(data::none), count, list.view_device().data(),
               buffer.view_device().data());
  return count * message.size;
}

void FixGLEFlowKokkos::unpack_forward_comm_kokkos(int count, int first,
                                                  device::ForwardBuffer& buffer) {
  device::unpack(ghost_message(bodies_.data(), recoils_.data()), atoms_.views(data::x), count,
                 first, buffer.view_device().data());
}

void FixGLEFlowKokkos::gather_and_step(const gleaux::StepSettings& settings, bool advances,
                                       bool reads_heat) {
  if (is_on_host_) return FixGLEFlow::gather_and_step(settings, advances, reads_heat);
  const device::Sweep sweep{atoms_.views(data::none), pairs_.lists(), bodies_.data(),
                            1 / (options_.range * options_.range)};
  device::gather(sweep, moments_.data());
  gleaux::FlowPlan plan = bath_->plan(settings);
  if (reads_heat) heat_without_flow_ = device::sum_heat(sweep, plan, moments_.data());
  plan.bath = atoms_.with_tables(plan.bath);
  const bool is_small =
      plan.bath.form == gleaux::Form::sweeps && plan.bath.n_aux <= device::register_rows;
  (is_small ? device::step<device::register_rows>
            : device::step<gleaux::one_lane::max_rows>)(sweep.atoms, device_state_.on_device(),
                                                        plan,
                                                        atoms_.with_tables(bath_->draw_plan()),
                                                        moments_.data(), recoils_.data());
  ++bath_->key().step;
}

void FixGLEFlowKokkos::scatter(bool with_virial) {
  if (is_on_host_) return FixGLEFlow::scatter(with_virial);
  const device::Sweep sweep{atoms_.views(data::none, data::f), pairs_.lists(), bodies_.data(),
                            1 / (options_.range * options_.range)};
  const auto with = bath_->strains() ? device::scatter<true, true> : device::scatter<false, true>;
  const auto without =
      bath_->strains() ? device::scatter<true, false> : device::scatter<false, false>;
  (with_virial ? with : without)(sweep, recoils_.data(), pushes_.data());
  if (evflag == 0) return;
  if (vflag_atom != 0) {
    bath_->resize(atom->nlocal, atom->nghost);
    Kokkos::deep_copy(device::host_view(bath_->pushes(), atom->nlocal),
                      device::part_of(pushes_, 0, atom->nlocal));
    return tally_virial();
  }
  const std::array<double, 6> sums = device::sum_virial(atom->nlocal, pushes_.data());
  for (std::size_t k = 0; k < sums.size(); ++k) virial[k] += sums[k];
}

void FixGLEFlowKokkos::tally_impulses() {
  if (is_on_host_) return FixGLEFlow::tally_impulses();
  device::add_impulses(atoms_.views(data::v), bath_->plan(step_settings()), bodies_.data(),
                       pushes_.data(), imposed_flow(), device_tally_.for_step(atom->nlocal, true));
}

}  // namespace LAMMPS_NS
