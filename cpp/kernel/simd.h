// Vectors as wide as this translation unit's instruction set. Compiler quirks stay in here.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#ifndef GLEAUX_ISA
#define GLEAUX_ISA portable
#endif
#define GLEAUX_INLINE [[gnu::always_inline]] inline
#define GLEAUX_OUT_OF_LINE [[gnu::noinline]] inline
// For short loops over arrays of vectors, which only then stay in registers.
#define GLEAUX_UNROLL _Pragma("GCC unroll 10")
#define GLEAUX_UNROLL_ON_GPU

namespace gleaux::GLEAUX_ISA {

#ifdef __AVX512F__
constexpr std::ptrdiff_t lanes = 8;
#elif defined(__AVX2__)
constexpr std::ptrdiff_t lanes = 4;
#else
constexpr std::ptrdiff_t lanes = 2;
#endif

// One lane an atom.
using Real [[gnu::vector_size(8 * lanes)]] = double;
using Wide [[gnu::vector_size(8 * lanes)]] = std::uint64_t;
using Flags [[gnu::vector_size(8 * lanes)]] = std::int64_t;
using HalfFloats [[gnu::vector_size(4 * lanes)]] = float;
using HalfWords [[gnu::vector_size(4 * lanes)]] = std::uint32_t;
// Two lanes an atom.
using Floats [[gnu::vector_size(8 * lanes)]] = float;
using Words [[gnu::vector_size(8 * lanes)]] = std::uint32_t;
using Ints [[gnu::vector_size(8 * lanes)]] = std::int32_t;

using Triple = std::array<Real, 3>;

template <class Value>
GLEAUX_INLINE Value load(const void* source) {
  Value value;
  std::memcpy(&value, source, sizeof value);
  return value;
}

GLEAUX_INLINE void store(double* target, Real value) {
  // Unlike memcpy, this tells the compiler that only doubles change.
  using Unaligned [[gnu::vector_size(8 * lanes), gnu::aligned(8)]] = double;
  *reinterpret_cast<Unaligned*>(target) = value;
}

GLEAUX_INLINE void prefetch(const double* place) { __builtin_prefetch(place); }

template <class To, class From>
GLEAUX_INLINE To same_bits(From value) {
  static_assert(sizeof(To) == sizeof(From));
  return load<To>(&value);
}

GLEAUX_INLINE Real broadcast(double value) { return value - Real{}; }

template <class Values, class Operation>
GLEAUX_INLINE Values each_lane(Values values, Operation operation) {
  for (std::size_t lane = 0; lane < sizeof values / sizeof values[0]; ++lane) {
    values[lane] = operation(values[lane]);
  }
  return values;
}

// Contraction is off, so that the noise has the same bits everywhere; the state uses mul_add.
// wide_product multiplies the low 32 bits of each lane, which compilers do not spot.
// NOLINTBEGIN(portability-simd-intrinsics)
#ifdef __AVX512F__
GLEAUX_INLINE Real mul_add(Real a, Real b, Real c) { return _mm512_fmadd_pd(a, b, c); }
GLEAUX_INLINE Real root(Real a) { return _mm512_maskz_sqrt_pd(0xFF, a); }
GLEAUX_INLINE Floats root(Floats a) { return _mm512_maskz_sqrt_ps(0xFFFF, a); }
GLEAUX_INLINE Real widen(HalfFloats a) { return _mm512_maskz_cvtps_pd(0xFF, a); }
GLEAUX_INLINE Wide widen(HalfWords a) {
  return same_bits<Wide>(_mm512_maskz_cvtepu32_epi64(0xFF, same_bits<__m256i>(a)));
}
GLEAUX_INLINE Wide wide_product(Wide a, Wide b) {
  return same_bits<Wide>(
      _mm512_maskz_mul_epu32(0xFF, same_bits<__m512i>(a), same_bits<__m512i>(b)));
}
#elif defined(__AVX2__)
GLEAUX_INLINE Real mul_add(Real a, Real b, Real c) { return _mm256_fmadd_pd(a, b, c); }
GLEAUX_INLINE Real root(Real a) { return _mm256_sqrt_pd(a); }
GLEAUX_INLINE Floats root(Floats a) { return _mm256_sqrt_ps(a); }
GLEAUX_INLINE Real widen(HalfFloats a) { return _mm256_cvtps_pd(a); }
GLEAUX_INLINE Wide widen(HalfWords a) {
  return same_bits<Wide>(_mm256_cvtepu32_epi64(same_bits<__m128i>(a)));
}
GLEAUX_INLINE Wide wide_product(Wide a, Wide b) {
  return same_bits<Wide>(_mm256_mul_epu32(same_bits<__m256i>(a), same_bits<__m256i>(b)));
}
#elif defined(__aarch64__)
GLEAUX_INLINE Real mul_add(Real a, Real b, Real c) { return vfmaq_f64(c, a, b); }
GLEAUX_INLINE Real root(Real a) { return vsqrtq_f64(a); }
GLEAUX_INLINE Floats root(Floats a) { return vsqrtq_f32(a); }
GLEAUX_INLINE Real widen(HalfFloats a) { return vcvt_f64_f32(a); }
GLEAUX_INLINE Wide widen(HalfWords a) { return same_bits<Wide>(vmovl_u32(a)); }
GLEAUX_INLINE Wide wide_product(Wide a, Wide b) {
  return same_bits<Wide>(
      vmull_u32(vmovn_u64(same_bits<uint64x2_t>(a)), vmovn_u64(same_bits<uint64x2_t>(b))));
}
#else
GLEAUX_INLINE Real mul_add(Real a, Real b, Real c) { return (a * b) + c; }
template <class Values>
GLEAUX_INLINE Values root(Values a) {
  return each_lane(a, [](auto value) { return std::sqrt(value); });
}
GLEAUX_INLINE Real widen(HalfFloats a) { return Real{a[0], a[1]}; }
GLEAUX_INLINE Wide widen(HalfWords a) { return Wide{a[0], a[1]}; }
GLEAUX_INLINE Wide wide_product(Wide a, Wide b) {
#ifdef __SSE2__
  return same_bits<Wide>(_mm_mul_epu32(same_bits<__m128i>(a), same_bits<__m128i>(b)));
#else
  return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU);
#endif
}
#endif

/// A bit for each of eight masks: whether it holds `group_bit`.
GLEAUX_INLINE unsigned group_bits(const int* mask, int group_bit) {
#ifdef __AVX2__
  const __m256i held = _mm256_and_si256(load<__m256i>(mask), _mm256_set1_epi32(group_bit));
  const __m256i absent = _mm256_cmpeq_epi32(held, _mm256_setzero_si256());
  return 0xFFU ^ static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(absent)));
#else
  unsigned bits = 0;
  for (unsigned atom = 0; atom < 8; ++atom) {
    bits |= static_cast<unsigned>((mask[atom] & group_bit) != 0) << atom;
  }
  return bits;
#endif
}
// NOLINTEND(portability-simd-intrinsics)

GLEAUX_INLINE Real mul_add(double a, Real b, Real c) { return mul_add(broadcast(a), b, c); }

GLEAUX_INLINE Floats to_floats(Ints values) { return __builtin_convertvector(values, Floats); }

GLEAUX_INLINE double sum_lanes(Real values) {
  double sum = 0;
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) sum += values[lane];
  return sum;
}

/// Set in the lanes whose bit is set.
GLEAUX_INLINE Flags lane_flags(unsigned bits) {
  Wide lane_bit{};
  for (unsigned lane = 0; lane < lanes; ++lane) lane_bit[lane] = 1U << lane;
  return (lane_bit & bits) != 0;
}

/// Lane l of the result is lane Order::source(l) of a followed by b.
template <class Order, class Indices, class Values, int... lane>
GLEAUX_INLINE Values shuffle(Values a, Values b, std::integer_sequence<int, lane...> /*lanes*/) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Order::source(lane)...);
#else
  return __builtin_shuffle(a, b, Indices{Order::source(lane)...});
#endif
}

template <class Order>
GLEAUX_INLINE Real shuffle(Real a, Real b) {
  return shuffle<Order, Flags>(a, b, std::make_integer_sequence<int, lanes>{});
}

struct LowWords {
  static constexpr int source(int lane) {
    return (2 * lane) + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 1 : 0);
  }
};

/// The low words of a's lanes, followed by those of b's.
GLEAUX_INLINE Words low_words(Wide a, Wide b) {
  return shuffle<LowWords, Ints>(same_bits<Words>(a), same_bits<Words>(b),
                                 std::make_integer_sequence<int, 2 * lanes>{});
}

}  // namespace gleaux::GLEAUX_ISA
