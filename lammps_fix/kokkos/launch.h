// How the Kokkos styles start their kernels. It must precede the headers of the step.
#pragma once

#include <Kokkos_Core.hpp>
#include <array>
#include <cstring>

#include "kokkos_type.h"

#define GLEAUX_ONE_LANE
#define GLEAUX_INLINE KOKKOS_FORCEINLINE_FUNCTION

namespace gleaux::device {

template <class Shape>
using View = Kokkos::View<Shape, LMPDeviceType>;

/// Memory of the host's own, for Kokkos::deep_copy.
template <class Value>
auto host_view(Value* first, std::size_t count) {
  return Kokkos::View<Value*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(first, count);
}

template <class Value>
auto part_of(const View<Value*>& view, std::size_t first, std::size_t end) {
  return Kokkos::subview(view, std::make_pair(first, end));
}

/// Makes room for `count` values, and for some more. What the view held is lost.
template <class Value>
void make_room(View<Value*>& view, std::size_t count) {
  if (view.extent(0) < count) view = View<Value*>("gleaux", count + (count / 8));
}

/// The hint passes a large kernel's data as arguments. Else it goes through constant memory, for
/// which the host waits.
inline auto range(int count) {
  return Kokkos::Experimental::require(Kokkos::RangePolicy<LMPDeviceType>(0, count),
                                       Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

template <class Work>
void for_each(const char* name, int count, const Work& work) {
  Kokkos::parallel_for(name, range(count), work);
}

template <class Sums, class Work>
struct Summation {
  using value_type = double[];  // NOLINT(modernize-avoid-c-arrays,readability-identifier-naming)
  static constexpr std::size_t size = sizeof(Sums) / sizeof(double);
  unsigned value_count;
  Work work;

  KOKKOS_INLINE_FUNCTION void operator()(int i, double* total) const {
    const Sums own = work(i);
    double values[size];  // NOLINT(modernize-avoid-c-arrays)
    memcpy(values, &own, sizeof own);
    for (std::size_t k = 0; k < size; ++k) total[k] += values[k];
  }
};

/// Waits for the sum of work(i), which is a structure of doubles.
template <class Sums, class Work>
Sums sum_over(const char* name, int count, const Work& work) {
  using Kernel = Summation<Sums, Work>;
  std::array<double, Kernel::size> total{};
  Kokkos::parallel_reduce(name, range(count), Kernel{Kernel::size, work},
                          host_view(total.data(), total.size()));
  Kokkos::fence();
  Sums sums;
  std::memcpy(static_cast<void*>(&sums), total.data(), sizeof sums);
  return sums;
}

}  // namespace gleaux::device
