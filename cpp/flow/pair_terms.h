// What one pair adds in each of the two sweeps. flow_bath.h has the equations. `d` and `dv` point
// from our atom to the other.
#pragma once

#ifdef GLEAUX_ONE_LANE
#include "flow/one_lane_quads.h"
#else
#include "flow/quads.h"
#endif

namespace gleaux::GLEAUX_ISA {

/// The square of this is a pair's weight w, if it is positive.
template <class Number>
GLEAUX_INLINE Number closeness_of(Number dx, Number dy, Number dz, double inverse_square_range) {
  return 1 - (((dx * dx) + (dy * dy) + (dz * dz)) * inverse_square_range);
}

/// The entries of d dv' + dv d', with half the diagonal. They are the same for both atoms.
struct PairStrain {
  Four along;
  Four across;
};

GLEAUX_INLINE PairStrain pair_strain(Four d, Four dv) {
  return {d * dv, (d * ahead(dv)) + (ahead(d) * dv)};
}

/// Adds a neighbour to the sums of Moments. Its `share` is w m.
template <bool strains>
GLEAUX_INLINE void add_neighbour(Four share, Four dv, const PairStrain& strain, Four& vector,
                                 Four& diagonal, Four& off) {
  vector += share * (Four{0, 0, 0, 1} + dv);
  if constexpr (strains) {
    diagonal += share * strain.along;
    off += share * strain.across;
  }
}

/// The force on our atom. The masses are those that the two carry.
template <bool strains>
GLEAUX_INLINE Four pair_force(Four weight, Four d, Four own_mass, Four mass, const Moments& ours,
                              const Moments& theirs) {
  Four pair = (mass * four(ours.vector)) - (own_mass * four(theirs.vector));
  if constexpr (strains) {
    const Four diagonal = (mass * four(ours.diagonal)) + (own_mass * four(theirs.diagonal));
    const Four off = (mass * four(ours.off)) + (own_mass * four(theirs.off));
    pair = pair - (diagonal * d) - (off * ahead(d)) - behind(off * d);
  }
  return weight * pair;
}

/// Adds half of the pair's virial, as Push holds it.
GLEAUX_INLINE void add_virial(Four d, Four force, Four& diagonal, Four& off) {
  const Four half = spread(-0.5) * force;
  diagonal += d * half;
  off += pick<1, 2, 2, 3>(d, d) * pick<0, 1, 0, 3>(half, half);
}

}  // namespace gleaux::GLEAUX_ISA
