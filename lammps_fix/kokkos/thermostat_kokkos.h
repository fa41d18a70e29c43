// Puts a thermostat on the device. The plain fix keeps all decisions. Its set-up, and each step
// that needs the host, runs there on current arrays.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "force.h"
#include "kokkos.h"
#include "kokkos/device_atoms.h"
#include "kokkos/device_state.h"
#include "neighbor.h"

namespace LAMMPS_NS {

template <class Plain>
class ThermostatKokkos : public Plain, public KokkosBase {
 public:
  ThermostatKokkos(LAMMPS* lammps, int narg, char** arg) : Plain(lammps, narg, arg), atoms_(*this) {
    this->maxexchange += static_cast<int>(device_states_.size()) - 1;  // each says if it is live
  }

  // A repeated fix command goes on from the host's state.
  ~ThermostatKokkos() override {
    if (!this->is_being_replaced()) return;
    collect_tally();
    bring_states_to_host();
  }

  void post_constructor() override { gleaux::device::drop_suffix(*this); }

  void init() override {
    Plain::init();
    ask_for_no_arrays();
  }
  int modify_param(int narg, char** arg) override {
    const int used = Plain::modify_param(narg, arg);
    ask_for_no_arrays();
    return used;
  }
  void setup_pre_reverse(int eflag, int vflag) override {
    on_host([&] { Plain::setup_pre_reverse(eflag, vflag); });
  }
  void setup(int vflag) override {
    on_host([&] { Plain::setup(vflag); });
  }

  void initial_integrate(int vflag) override {
    in_step([&] { Plain::initial_integrate(vflag); });
  }
  void pre_reverse(int eflag, int vflag) override {
    namespace data = gleaux::data;
    if (this->checks_ && this->model_check_.is_measuring_forces()) {
      atoms_.bring_to_host(data::f | data::ids | data::groups | data::masses | data::molecules);
    }
    if (!this->acts_early()) return Plain::pre_reverse(eflag, vflag);
    in_step([&] { Plain::pre_reverse(eflag, vflag); });
  }
  void post_force(int vflag) override {
    in_step([&] { Plain::post_force(vflag); });
  }
  void final_integrate() override {
    in_step([&] { Plain::final_integrate(); });
  }
  void end_of_step() override {
    if (this->target_.is_variable()) atoms_.bring_to_host(gleaux::data::all);
    in_step([&] { Plain::end_of_step(); });
  }

  double compute_scalar() override {
    collect_tally();
    return Plain::compute_scalar();
  }
  void write_restart(FILE* file) override {
    collect_tally();
    Plain::write_restart(file);
  }

  void sort_kokkos(gleaux::device::Sorter& sorter) override {
    for (auto& state : device_states_) state.sort(sorter, this->atom->nlocal);
  }
  int pack_exchange_kokkos(const int& count, gleaux::device::ExchangeBuffer& buffer,
                           gleaux::device::IndexList leaving, gleaux::device::IndexList filling,
                           ExecutionSpace space) override {
    return gleaux::device::pack_exchange(device_states_, count, buffer, leaving, filling, space);
  }
  // All records are equally long, so those of two neighbours follow each other with no gap.
  void unpack_exchange_kokkos(gleaux::device::ExchangeBuffer& buffer,
                              gleaux::device::IndexList& slots, int count, int /*first_count*/,
                              int /*first_size*/, ExecutionSpace space) override {
    gleaux::device::unpack_exchange(device_states_, buffer, slots, count, space);
  }

 protected:
  gleaux::AuxiliaryState& state() override { return device_state_.on_host(); }
  gleaux::AuxiliaryState* second_state() override {
    return device_states_.size() > 1 ? &device_states_.back().on_host() : nullptr;
  }

  void scale_memory(double factor) override {
    on_host([&] { Plain::scale_memory(factor); });
  }

  // Atoms are added or regrouped with a new neighbour list, apart from dynamic groups.
  bool groups_may_have_changed() override {
    if (is_on_host_) return true;
    const bigint listed = this->neighbor->lastcall;
    if (std::exchange(watched_list_, listed) == listed) return false;
    atoms_.bring_to_host(gleaux::data::groups);
    return true;
  }

  std::optional<gleaux::Motion> motion_on_device(const gleaux::Subjects& subjects) override {
    if (is_on_host_) return std::nullopt;
    // The thermometer looks there for molecules that are only partly in the group.
    if (this->igroup != 0) atoms_.bring_to_host(gleaux::data::groups | gleaux::data::ids);
    return gleaux::device::sum_motion(atoms_.views(gleaux::data::v | gleaux::data::f), subjects);
  }

  /// Whether the style has a reason of its own to make its steps on the host.
  [[nodiscard]] virtual bool needs_host() const { return false; }

  template <class Work>
  void in_step(Work work) {
    // Without run_style verlet/kk, LAMMPS takes the host's arrays for the true ones.
    const bool host_leads = this->lmp->kokkos->auto_sync != 0;
    if (host_leads || needs_host() || this->bias_.is_active(*this) ||
        this->rattle_.is_present(*this))
      return on_host(work);
    is_on_host_ = false;
    work();
    ask_for_no_arrays();
  }

  gleaux::device::DeviceAtoms atoms_;
  // One for each of the plain fix's states, and the first of them.
  std::vector<gleaux::device::DeviceState> device_states_ = plain_states();
  std::vector<gleaux::device::DeviceTally> device_tallies_{device_states_.size()};
  gleaux::device::DeviceState& device_state_ = device_states_.front();
  gleaux::device::DeviceTally& device_tally_ = device_tallies_.front();
  bool is_on_host_ = true;

 private:
  std::vector<gleaux::device::DeviceState> plain_states() {
    std::vector<gleaux::device::DeviceState> states;
    states.emplace_back(Plain::state());
    if (gleaux::AuxiliaryState* const second = Plain::second_state()) states.emplace_back(*second);
    return states;
  }

  void bring_states_to_host() {
    for (auto& state : device_states_) state.on_host();
  }

  void ask_for_no_arrays() { this->datamask_read = this->datamask_modify = gleaux::data::none; }

  template <class Work>
  void on_host(Work work) {
    namespace data = gleaux::data;
    atoms_.bring_to_host(data::all);
    bring_states_to_host();
    collect_tally();
    is_on_host_ = true;
    // As LAMMPS does for a plain fix, which may invoke computes that run on the device.
    const int auto_sync = std::exchange(this->lmp->kokkos->auto_sync, 1);
    work();
    this->lmp->kokkos->auto_sync = auto_sync;
    atoms_.mark_changed_on_host(device_states_.size() > 1 ? data::all
                                                          : data::x | data::v | data::f);
    ask_for_no_arrays();
  }

  void collect_tally() {
    bool is_empty = true;
    double work = 0;
    gleaux::ImpulseSums last;
    for (auto& tally : device_tallies_) {
      if (tally.is_empty()) continue;
      is_empty = false;
      const auto sums = tally.collect();
      work += sums.work;
      last += sums.last;
    }
    if (is_empty) return;
    const double unit = this->force->mvv2e;
    if (this->time_integrate != 0) return this->tally_.add_step({work, 0}, unit);
    this->tally_.add_force({work - last.work, 0}, unit);
    this->tally_.add_force(last, unit);
  }

  bigint watched_list_ = -1;
};

}  // namespace LAMMPS_NS
