// The names of quads.h for a GPU thread, which has no vectors. The compiler drops what is not used.
#pragma once

#include "flow/flow_kernel.h"
#include "kernel/one_lane.h"

namespace gleaux::one_lane {

using Four = Quad;

GLEAUX_INLINE Four& four(Quad& quad) { return quad; }
GLEAUX_INLINE const Four& four(const Quad& quad) { return quad; }
GLEAUX_INLINE Four spread(double value) { return {value, value, value, value}; }

#define GLEAUX_BY_LANE(sign)                                             \
  GLEAUX_INLINE Four operator sign(const Four& a, const Four& b) {       \
    return {a.values[0] sign b.values[0], a.values[1] sign b.values[1],  \
            a.values[2] sign b.values[2], a.values[3] sign b.values[3]}; \
  }
GLEAUX_BY_LANE(+)
GLEAUX_BY_LANE(-)
GLEAUX_BY_LANE(*)
#undef GLEAUX_BY_LANE

GLEAUX_INLINE void operator+=(Four& a, const Four& b) { a = a + b; }
GLEAUX_INLINE void add_product(Four& sum, const Four& a, const Four& b) { sum = sum + (a * b); }
GLEAUX_INLINE void subtract_product(Four& sum, const Four& a, const Four& b) {
  sum = sum - (a * b);
}

template <int... lane>
GLEAUX_INLINE Four pick(const Four& a, const Four& b) {
  return {(lane < 4 ? a : b).values[lane % 4]...};
}

GLEAUX_INLINE Four with_one(const Four& a) { return pick<0, 1, 2, 7>(a, spread(1)); }
GLEAUX_INLINE Four ahead(const Four& a) { return pick<1, 2, 0, 3>(a, a); }
GLEAUX_INLINE Four behind(const Four& a) { return pick<2, 0, 1, 3>(a, a); }

GLEAUX_INLINE Real component(const Moments* moments, Quad Moments::* part, std::size_t index) {
  return (moments->*part).values[index];
}

GLEAUX_INLINE void write(Recoil* recoils, Quad Recoil::* part, const Triple& values) {
  recoils->*part = {values[0], values[1], values[2], 0};
}

}  // namespace gleaux::one_lane
