#include "kokkos/device_state.h"

#include <utility>
#include <vector>

namespace gleaux::device {
namespace {

std::ptrdiff_t record_size(const std::vector<DeviceState>& states) {
  std::ptrdiff_t size = 0;
  for (const DeviceState& state : states) size += state.part_size();
  return size;
}

}  // namespace

StateArrays DeviceState::arrays_of(Storage& storage) const {
  const auto slots = static_cast<std::size_t>(host_.slots());
  if (storage.live.extent(0) != slots) {
    storage = {View<double*>("gleaux: memory", slots * host_.memory_rows()),
               View<double*>("gleaux: impulses", slots * (host_.rows() - host_.memory_rows())),
               View<std::uint8_t*>("gleaux: live", slots)};
  }
  return {{storage.memory.data(), storage.impulses.data()},
          storage.live.data(),
          host_.memory_rows(),
          host_.rows()};
}

AuxiliaryState& DeviceState::on_host() {
  if (!std::exchange(is_on_device_, false)) return host_;
  const StateTiles tiles = host_.tiles_from(0);
  std::vector<std::uint8_t> live(host_.slots());
  Kokkos::deep_copy(host_view(tiles.memory, storage_.memory.size()), storage_.memory);
  Kokkos::deep_copy(host_view(tiles.impulses, storage_.impulses.size()), storage_.impulses);
  Kokkos::deep_copy(host_view(live.data(), live.size()), storage_.live);
  for (std::ptrdiff_t slot = 0; slot < host_.slots(); ++slot) host_.set_live(slot, live[slot] != 0);
  return host_;
}

StateArrays DeviceState::on_device() {
  const StateArrays arrays = arrays_of(storage_);
  if (std::exchange(is_on_device_, true)) return arrays;
  const StateTiles tiles = host_.tiles_from(0);
  std::vector<std::uint8_t> live(host_.slots());
  for (std::ptrdiff_t slot = 0; slot < host_.slots(); ++slot)
    live[slot] = host_.is_live(slot) ? 1 : 0;
  Kokkos::deep_copy(storage_.memory, host_view(tiles.memory, storage_.memory.size()));
  Kokkos::deep_copy(storage_.impulses, host_view(tiles.impulses, storage_.impulses.size()));
  Kokkos::deep_copy(storage_.live, host_view(live.data(), live.size()));
  return arrays;
}

double* DeviceState::guesses() {
  make_room(guesses_, impulse_rows * host_.slots());
  return guesses_.data();
}

void DeviceState::sort(Sorter& sorter, int count) {
  const StateArrays old = on_device();
  const StateArrays fresh = arrays_of(sorted_);
  const auto order = sorter.get_permute_vector();
  for_each(
      "gleaux: sort", static_cast<int>(host_.slots()), KOKKOS_LAMBDA(int slot) {
        if (slot >= count) return fresh.clear(slot);
        const auto from = static_cast<int>(order(slot));
        for (std::ptrdiff_t row = 0; row < old.rows; ++row) fresh.at(slot, row) = old.at(from, row);
        fresh.live[slot] = old.live[from];
      });
  std::swap(storage_, sorted_);
}

void DeviceState::pack(int count, ExchangeNumber* parts, std::ptrdiff_t stride, const int* from,
                       const int* filler) {
  const StateArrays state = on_device();
  for_each(
      "gleaux: pack", count, KOKKOS_LAMBDA(int k) {
        ExchangeNumber* const part = parts + (k * stride);
        const int slot = from[k];
        const int last = filler[k] >= 0 ? filler[k] : slot;  // which ends up empty
        part[0] = state.live[slot];
        state.live[slot] = state.live[last];
        for (std::ptrdiff_t row = 0; row < state.rows; ++row) {
          part[row + 1] = state.at(slot, row);
          state.at(slot, row) = state.at(last, row);
        }
        state.clear(last);
      });
}

void DeviceState::unpack(int count, const ExchangeNumber* parts, std::ptrdiff_t stride,
                         const int* to) {
  const StateArrays state = on_device();
  for_each(
      "gleaux: unpack", count, KOKKOS_LAMBDA(int k) {
        if (to[k] < 0) return;  // it goes to another rank
        const ExchangeNumber* const part = parts + (k * stride);
        state.live[to[k]] = part[0] != 0 ? 1 : 0;
        for (std::ptrdiff_t row = 0; row < state.rows; ++row) state.at(to[k], row) = part[row + 1];
      });
}

int pack_exchange(std::vector<DeviceState>& states, int count, ExchangeBuffer& buffer,
                  IndexList leaving, IndexList filling, LAMMPS_NS::ExecutionSpace space) {
  buffer.clear_sync_state();  // its old content is of no use
  leaving.sync_device();
  filling.sync_device();
  ExchangeNumber* parts = buffer.view_device().data();
  for (DeviceState& state : states) {
    state.pack(count, parts, record_size(states), leaving.view_device().data(),
               filling.view_device().data());
    parts += state.part_size();
  }
  buffer.modify_device();
  if (space != LAMMPS_NS::Device) buffer.sync_host();
  return count * static_cast<int>(record_size(states));
}

void unpack_exchange(std::vector<DeviceState>& states, ExchangeBuffer& buffer, IndexList& slots,
                     int count, LAMMPS_NS::ExecutionSpace space) {
  if (space != LAMMPS_NS::Device) {  // LAMMPS has filled both there, and marked neither
    buffer.clear_sync_state();
    buffer.modify_host();
    slots.clear_sync_state();
    slots.modify_host();
  }
  buffer.sync_device();
  slots.sync_device();
  const ExchangeNumber* parts = buffer.view_device().data();
  for (DeviceState& state : states) {
    state.unpack(count, parts, record_size(states), slots.view_device().data());
    parts += state.part_size();
  }
}

TallyArrays DeviceTally::for_step(int count, bool keeps_last) {
  if (work_.extent_int(0) < count) Kokkos::resize(work_, count + (count / 8));
  if (keeps_last) make_room(last_, count);
  last_count_ = keeps_last ? count : 0;
  is_empty_ = false;
  return {work_.data(), keeps_last ? last_.data() : nullptr};
}

DeviceTally::Sums DeviceTally::collect() {
  const TallyArrays arrays{work_.data(), last_.data()};
  const int last_count = last_count_;
  is_empty_ = true;
  return sum_over<Sums>(
      "gleaux: tally", work_.extent_int(0), KOKKOS_LAMBDA(int slot) {
        const Sums own{arrays.work[slot], slot < last_count ? arrays.last[slot] : ImpulseSums{}};
        arrays.work[slot] = 0;
        return own;
      });
}

}  // namespace gleaux::device
