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

/// w, or its square for the thermometer.
template <bool squared, class Number>
GLEAUX_INLINE Number weight_of(Number closeness) {
  const Number weight = closeness * closeness;
  if constexpr (squared) return weight * weight;
  return weight;
}

/// Adds a neighbour to an atom's sums. With `from_other_end`, the atom is the
/// other one of the pair, for which d and dv have the opposite sign.
template <bool from_other_end = false>
GLEAUX_INLINE void add_neighbour(Four weight, Four mass, Four d, Four dv, Moments& sums) {
  const Four place = (weight * (mass * Four{1, 1, 1, from_other_end ? -1 : 1})) * with_one(d);
  four(sums.place) = from_other_end ? four(sums.place) - place : four(sums.place) + place;
  add_product(four(sums.squares), place, d);
  add_product(four(sums.products), place, ahead(d));
  add_product(four(sums.with_vx), place, pick<0, 0, 0, 0>(dv, dv));
  add_product(four(sums.with_vy), place, pick<1, 1, 1, 1>(dv, dv));
  add_product(four(sums.with_vz), place, pick<2, 2, 2, 2>(dv, dv));
}

/// The force on our atom. The masses are those that the two carry.
template <bool strains>
GLEAUX_INLINE Four pair_force(Four weight, Four d, Four own_mass, Four mass, const Recoil& ours,
                              const Recoil& theirs) {
  const auto of_both = [&](Quad Recoil::* part) {
    Four both = own_mass * four(theirs.*part);
    add_product(both, mass, four(ours.*part));
    return both;
  };
  Four pair = own_mass * four(theirs.uniform);
  subtract_product(pair, mass, four(ours.uniform));
  const Four upper = of_both(&Recoil::upper);
  subtract_product(pair, upper, ahead(d));
  if constexpr (!strains) return weight * (pair + behind(upper * d));
  subtract_product(pair, of_both(&Recoil::diagonal), d);
  return weight * (pair - behind(of_both(&Recoil::lower) * d));
}

/// Adds half of the pair's virial, as Push holds it.
GLEAUX_INLINE void add_virial(Four d, Four force, Four& diagonal, Four& off) {
  const Four half = spread(-0.5) * force;
  diagonal += d * half;
  off += pick<1, 2, 2, 3>(d, d) * pick<0, 1, 0, 3>(half, half);
}

}  // namespace gleaux::GLEAUX_ISA
