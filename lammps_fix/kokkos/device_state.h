// A thermostat's state on the device, in the layout of AuxiliaryState. That one is its copy on the
// host, and each is brought up to date only when it is used.
#pragma once

#include <cstdint>
#include <vector>

#include "kernel/auxiliary_state.h"
#include "kokkos/launch.h"
#include "kokkos_base.h"

// After launch.h, which chooses the number types.
#include "kernel/bath_step.h"

namespace gleaux::device {

/// The most auxiliary variables for which the midpoint rule stays in registers.
constexpr std::ptrdiff_t register_rows = 12;

/// What a kernel sees of the state.
struct StateArrays {
  StateTiles tiles;
  std::uint8_t* live = nullptr;
  std::ptrdiff_t memory_rows = 0;
  std::ptrdiff_t rows = 0;  ///< with the impulses

  /// Rows are in the order of the memory.
  [[nodiscard]] GLEAUX_INLINE double& at(int slot, std::ptrdiff_t row) const {
    using one_lane::tiled_offset;
    return row < memory_rows ? tiles.memory[tiled_offset(memory_rows, slot) + (row * tile_atoms)]
                             : tiles.impulses[tiled_offset(impulse_rows, slot) +
                                              ((row - memory_rows) * tile_atoms)];
  }
  [[nodiscard]] GLEAUX_INLINE one_lane::Row memory_of(int slot) const {
    return {tiles.memory + one_lane::tiled_offset(memory_rows, slot), 3, 0};
  }

  GLEAUX_INLINE void clear(int slot) const {
    for (std::ptrdiff_t row = 0; row < rows; ++row) at(slot, row) = 0;
    live[slot] = 0;
  }

  /// Makes an atom live exactly if it is a member, as FirstDraw::update() does.
  GLEAUX_INLINE void update(int slot, bool is_member, const DrawPlan& draw,
                            const one_lane::RoundKeys& keys, const NoiseKey& key,
                            std::uint64_t id) const {
    if (is_member == (live[slot] != 0)) return;
    if (!is_member) return clear(slot);
    one_lane::draw_memory(draw, keys, key, id, true, memory_of(slot).first);
    live[slot] = 1;
  }
};

// The types of KokkosBase's buffers, whose names differ between releases of LAMMPS.
template <class Buffer, class... Rest>
Buffer exchange_buffer(void (LAMMPS_NS::KokkosBase::*)(Buffer&, Rest...));
template <class Buffer>
Buffer forward_buffer(void (LAMMPS_NS::KokkosBase::*)(int, int, Buffer&));
using ExchangeBuffer = decltype(exchange_buffer(&LAMMPS_NS::KokkosBase::unpack_exchange_kokkos));
using ForwardBuffer = decltype(forward_buffer(&LAMMPS_NS::KokkosBase::unpack_forward_comm_kokkos));
using ExchangeNumber = ExchangeBuffer::t_dev::value_type;
using IndexList = DAT::tdual_int_1d;
using Sorter = Kokkos::BinSort<LAMMPS_NS::KokkosBase::KeyViewType, LAMMPS_NS::KokkosBase::BinOp>;

class DeviceState {
 public:
  explicit DeviceState(AuxiliaryState& host) : host_(host) {}

  /// The caller may change what these two return.
  AuxiliaryState& on_host();
  StateArrays on_device();
  /// Room for StateTiles::guesses, which last only within a step.
  double* guesses();

  void sort(Sorter& sorter, int count);

  /// This state's part of an atom's record is whether it is live, and then its rows.
  [[nodiscard]] std::ptrdiff_t part_size() const { return host_.rows() + 1; }
  /// `parts` points to that of the first record, and the others follow at `stride`.
  void pack(int count, ExchangeNumber* parts, std::ptrdiff_t stride, const int* from,
            const int* filler);
  void unpack(int count, const ExchangeNumber* parts, std::ptrdiff_t stride, const int* to);

 private:
  struct Storage {
    View<double*> memory;
    View<double*> impulses;
    View<std::uint8_t*> live;
  };

  StateArrays arrays_of(Storage& storage) const;

  AuxiliaryState& host_;
  Storage storage_;
  Storage sorted_;
  View<double*> guesses_;
  bool is_on_device_ = false;
};

/// As KokkosBase's functions for the exchange of atoms, for all states of a fix.
int pack_exchange(std::vector<DeviceState>& states, int count, ExchangeBuffer& buffer,
                  IndexList leaving, IndexList filling, LAMMPS_NS::ExecutionSpace space);
void unpack_exchange(std::vector<DeviceState>& states, ExchangeBuffer& buffer, IndexList& slots,
                     int count, LAMMPS_NS::ExecutionSpace space);

/// Sums of ImpulseSums that no step has to wait for: each thread keeps its own.
struct TallyArrays {
  double* work = nullptr;
  ImpulseSums* last = nullptr;  ///< null where only the work counts

  GLEAUX_INLINE void add(int slot, const ImpulseSums& sums) const {
    work[slot] += sums.work;
    if (last != nullptr) last[slot] = sums;
  }
  /// More for the step that add() has counted. Does nothing without arrays.
  GLEAUX_INLINE void add_work(int slot, double more) const {
    if (work != nullptr) work[slot] += more;
    if (last != nullptr) last[slot].work += more;
  }
};

class DeviceTally {
 public:
  /// For a kernel that adds to each of `count` slots. Only a bath that is a force needs the `last`.
  TallyArrays for_step(int count, bool keeps_last);
  /// For a step in which a bath that is a force does not act.
  void skip_step() {
    last_count_ = 0;
    is_empty_ = false;
  }

  struct Sums {
    double work = 0;  ///< of all steps
    ImpulseSums last;
  };
  [[nodiscard]] bool is_empty() const { return is_empty_; }
  /// Waits for the sums, and starts anew.
  Sums collect();

 private:
  View<double*> work_;
  View<ImpulseSums*> last_;
  int last_count_ = 0;
  bool is_empty_ = true;
};

}  // namespace gleaux::device
