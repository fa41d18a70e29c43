// The names of simd.h and triples.h for a single atom. Whoever includes this defines GLEAUX_INLINE,
// as what makes a function inline and callable on the device.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#define GLEAUX_ISA one_lane
#define GLEAUX_OUT_OF_LINE GLEAUX_INLINE
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define GLEAUX_ON_GPU
#define GLEAUX_UNROLL _Pragma("unroll")
#else
#define GLEAUX_UNROLL
#endif
#define GLEAUX_UNROLL_ON_GPU GLEAUX_UNROLL

namespace gleaux::one_lane {

using Real = double;
using Wide = std::uint64_t;
using Flags = bool;
using Floats = float;
using Words = std::uint32_t;
using Ints = std::int32_t;
using Triple = std::array<Real, 3>;

template <class Value>
GLEAUX_INLINE Value load(const double* source) {
  return *source;
}

GLEAUX_INLINE void store(double* target, Real value) { *target = value; }

GLEAUX_INLINE void prefetch(const double* /*place*/) {}

template <class To, class From>
GLEAUX_INLINE To same_bits(From value) {
  static_assert(sizeof(To) == sizeof(From));
  To result;
  memcpy(&result, &value, sizeof result);
  return result;
}

GLEAUX_INLINE Real broadcast(double value) { return value; }

GLEAUX_INLINE Real mul_add(Real a, Real b, Real c) {
#if defined(GLEAUX_ON_GPU) || defined(FP_FAST_FMA)
  return std::fma(a, b, c);
#else
  return (a * b) + c;
#endif
}

GLEAUX_INLINE Real root(Real a) { return std::sqrt(a); }
GLEAUX_INLINE Floats root(Floats a) { return std::sqrt(a); }
GLEAUX_INLINE Floats to_floats(Ints values) { return static_cast<Floats>(values); }

GLEAUX_INLINE Wide wide_product(Wide a, Wide b) {
  return Wide{static_cast<Words>(a)} * static_cast<Words>(b);
}

// One atom's triple is the same in the host's layout and by axis.
template <int axis>
struct ByAxis {};
template <int part>
struct ByAtom {};

template <template <int> class Layout>
GLEAUX_INLINE Triple rearrange(const Triple& values) {
  return values;
}

GLEAUX_INLINE Triple thrice(Real value) { return {value, value, value}; }

}  // namespace gleaux::one_lane
