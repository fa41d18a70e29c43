// Between the host's layout, x y z x y z ..., and one vector an axis.
#pragma once

#include "kernel/simd.h"

namespace gleaux::GLEAUX_ISA {

// A vector is put together from three others by two shuffles. Layout::origin(l) says where
// lane l comes from, counting through the three.
template <class Layout>
struct FromFirstTwo {
  static constexpr int source(int lane) {
    return Layout::origin(lane) < 2 * lanes ? Layout::origin(lane) : lane;
  }
};

template <class Layout>
struct FromThird {
  static constexpr int source(int lane) {
    return Layout::origin(lane) < 2 * lanes ? lane : Layout::origin(lane) - int{lanes};
  }
};

template <template <int> class Layout>
GLEAUX_INLINE Triple rearrange(const Triple& in) {
  return {shuffle<FromThird<Layout<0>>>(shuffle<FromFirstTwo<Layout<0>>>(in[0], in[1]), in[2]),
          shuffle<FromThird<Layout<1>>>(shuffle<FromFirstTwo<Layout<1>>>(in[0], in[1]), in[2]),
          shuffle<FromThird<Layout<2>>>(shuffle<FromFirstTwo<Layout<2>>>(in[0], in[1]), in[2])};
}

template <int axis>
struct ByAxis {
  static constexpr int origin(int lane) { return (3 * lane) + axis; }
};

template <int part>
struct ByAtom {
  static constexpr int source(int lane) { return ((part * int{lanes}) + lane) / 3; }
  static constexpr int origin(int lane) {
    return ((((part * int{lanes}) + lane) % 3) * int{lanes}) + source(lane);
  }
};

/// Each atom's value three times over, to match the host's layout.
GLEAUX_INLINE Triple thrice(Real values) {
  return {shuffle<ByAtom<0>>(values, values), shuffle<ByAtom<1>>(values, values),
          shuffle<ByAtom<2>>(values, values)};
}

GLEAUX_INLINE Triple load_triples(const double* source) {
  return {load<Real>(source), load<Real>(source + lanes), load<Real>(source + (2 * lanes))};
}

GLEAUX_INLINE void store_triples(double* target, const Triple& values) {
  GLEAUX_UNROLL
  for (std::ptrdiff_t part = 0; part < 3; ++part) store(target + (part * lanes), values[part]);
}

}  // namespace gleaux::GLEAUX_ISA
