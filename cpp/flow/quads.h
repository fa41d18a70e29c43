// Vectors of a fixed width for the sweeps: three components and a spare, or a few neighbours.
#pragma once

#include "flow/flow_kernel.h"
#include "kernel/simd.h"

namespace gleaux::GLEAUX_ISA {

using Four [[gnu::vector_size(32)]] = double;
using FourFlags [[gnu::vector_size(32)]] = std::int64_t;
using EightFloats [[gnu::vector_size(32)]] = float;
using EightInts [[gnu::vector_size(32)]] = std::int32_t;

GLEAUX_INLINE Four& four(Quad& quad) { return *reinterpret_cast<Four*>(quad.values.data()); }
GLEAUX_INLINE const Four& four(const Quad& quad) {
  return *reinterpret_cast<const Four*>(quad.values.data());
}

GLEAUX_INLINE Four spread(double value) { return value - Four{}; }

/// Lanes 0 to 3 are those of a, and 4 to 7 those of b.
template <int... lane>
GLEAUX_INLINE Four pick(Four a, Four b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, lane...);
#else
  return __builtin_shuffle(a, b, FourFlags{lane...});
#endif
}

/// y, z, x.
GLEAUX_INLINE Four ahead(Four a) { return pick<1, 2, 0, 3>(a, a); }
/// z, x, y.
GLEAUX_INLINE Four behind(Four a) { return pick<2, 0, 1, 3>(a, a); }

// with_one() gives x, y, z, 1.
// NOLINTBEGIN(portability-simd-intrinsics)
#ifdef __FMA__
GLEAUX_INLINE Four with_one(Four a) { return _mm256_blend_pd(a, spread(1), 8); }
GLEAUX_INLINE void add_product(Four& sum, Four a, Four b) { sum = _mm256_fmadd_pd(a, b, sum); }
GLEAUX_INLINE void subtract_product(Four& sum, Four a, Four b) {
  sum = _mm256_fnmadd_pd(a, b, sum);
}
#else
GLEAUX_INLINE Four with_one(Four a) { return pick<0, 1, 2, 7>(a, spread(1)); }
GLEAUX_INLINE void add_product(Four& sum, Four a, Four b) { sum += a * b; }
GLEAUX_INLINE void subtract_product(Four& sum, Four a, Four b) { sum -= a * b; }
#endif
// NOLINTEND(portability-simd-intrinsics)

// One part of consecutive atoms' moments, with a lane for each atom.
GLEAUX_INLINE Real component(const Moments* moments, Quad Moments::* part, std::size_t index) {
  Real values{};
  GLEAUX_UNROLL
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) {
    values[lane] = (moments[lane].*part).values[index];
  }
  return values;
}

GLEAUX_INLINE void write(Recoil* recoils, Quad Recoil::* part, const Triple& values) {
  GLEAUX_UNROLL
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) {
    four(recoils[lane].*part) = Four{values[0][lane], values[1][lane], values[2][lane], 0};
  }
}

// keep() writes the lanes whose flag is set one after the other, then anything up to the vector's
// width, and returns how many it kept.
// NOLINTBEGIN(portability-simd-intrinsics)
#ifdef __AVX2__
/// For each set of flags, the lanes that it keeps, a byte each.
inline constexpr std::array<std::uint64_t, 256> kept_lanes = [] {
  std::array<std::uint64_t, 256> table{};
  for (unsigned bits = 0; bits < table.size(); ++bits) {
    for (unsigned lane = 8; lane-- > 0;) {
      if (((bits >> lane) & 1U) != 0) table[bits] = (table[bits] << 8U) | lane;
    }
  }
  return table;
}();

GLEAUX_INLINE __m256i keeping(unsigned bits) {
  return _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(&kept_lanes[bits])));
}

GLEAUX_INLINE int keep(EightInts flags, EightInts values, int* out) {
  const unsigned bits = _mm256_movemask_ps(same_bits<__m256>(flags));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(out),
                      _mm256_permutevar8x32_epi32(same_bits<__m256i>(values), keeping(bits)));
  return __builtin_popcount(bits);
}

GLEAUX_INLINE int keep(FourFlags flags, Four values, const int* labels, double* out,
                       int* out_labels) {
  const unsigned bits = _mm256_movemask_pd(same_bits<__m256d>(flags));
  _mm_storeu_ps(reinterpret_cast<float*>(out_labels),
                _mm_permutevar_ps(load<__m128>(labels), _mm256_castsi256_si128(keeping(bits))));
  keep(same_bits<EightInts>(flags), same_bits<EightInts>(values), reinterpret_cast<int*>(out));
  return __builtin_popcount(bits);
}
#else
GLEAUX_INLINE int keep(EightInts flags, EightInts values, int* out) {
  int kept = 0;
  GLEAUX_UNROLL
  for (int lane = 0; lane < 8; ++lane) {
    out[kept] = values[lane];
    kept -= flags[lane];
  }
  return kept;
}

GLEAUX_INLINE int keep(FourFlags flags, Four values, const int* labels, double* out,
                       int* out_labels) {
  std::int64_t kept = 0;
  GLEAUX_UNROLL
  for (int lane = 0; lane < 4; ++lane) {
    out[kept] = values[lane];
    out_labels[kept] = labels[lane];
    kept -= flags[lane];
  }
  return static_cast<int>(kept);
}
#endif
// NOLINTEND(portability-simd-intrinsics)

}  // namespace gleaux::GLEAUX_ISA
