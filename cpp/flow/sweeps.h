// The search for neighbours, and the two sweeps over them.
#pragma once

#include "flow/pair_terms.h"

namespace gleaux::GLEAUX_ISA {

/// Those among a row of cells' atoms, from `start` to `end`.
GLEAUX_INLINE int search_row(const Cells& cells, const Seeker& seeker, int start, int end,
                             int* out) {
  int found = 0;
  for (int place = start; place < end; place += 8) {
    EightFloats square{};
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const EightFloats d = load<EightFloats>(cells.position[axis] + place) - seeker.position[axis];
      square += d * d;
    }
    const auto index = load<EightInts>(cells.index + place);
    const EightInts wanted = (square < cells.square) &
                             ((index > seeker.index) | (index < seeker.first)) &
                             ((load<EightInts>(cells.roles + place) & seeker.roles) != 0) &
                             (EightInts{0, 1, 2, 3, 4, 5, 6, 7} < end - place);
    found += keep(wanted, index, out + found);
  }
  return found;
}

inline int search(const Cells& given_cells, const Seeker& given_seeker, int* neighbours) {
  const Cells cells = given_cells;  // copies, which no store can change
  const Seeker seeker = given_seeker;
  std::array<int, 3> low{};
  std::array<int, 3> high{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const int cell = seeker.cell[axis];
    low[axis] = cell > cell_reach ? cell - cell_reach : 0;
    high[axis] = cell + cell_reach < cells.size[axis] ? cell + cell_reach + 1 : cells.size[axis];
  }
  int found = 0;
  for (std::ptrdiff_t z = low[2]; z < high[2]; ++z) {
    for (std::ptrdiff_t y = low[1]; y < high[1]; ++y) {
      const int* const row = cells.start + (((z * cells.size[1]) + y) * cells.size[0]);
      found += search_row(cells, seeker, row[low[0]], row[high[0]], neighbours + found);
    }
  }
  return found;
}

/// Keeps the neighbours that are within the range.
GLEAUX_INLINE int find_partners(const Body* bodies, Four here, double inverse_square_range,
                                const int* neighbours, int count, int* partners,
                                double* closeness) {
  const Four x = spread(here[0]);
  const Four y = spread(here[1]);
  const Four z = spread(here[2]);
  int found = 0;
  for (const int* j = neighbours; j < neighbours + count; j += neighbours_at_once) {
    const auto at = [&](int k) { return four(bodies[j[k]].position); };
    const Four even_01 = pick<0, 4, 2, 6>(at(0), at(1));
    const Four even_23 = pick<0, 4, 2, 6>(at(2), at(3));
    const Four dx = pick<0, 1, 4, 5>(even_01, even_23) - x;
    const Four dy =
        pick<0, 1, 4, 5>(pick<1, 5, 3, 7>(at(0), at(1)), pick<1, 5, 3, 7>(at(2), at(3))) - y;
    const Four dz = pick<2, 3, 6, 7>(even_01, even_23) - z;
    const Four near = closeness_of(dx, dy, dz, inverse_square_range);
    found += keep(near > 0, near, j, closeness + found, partners + found);
  }
  return found;
}

/// An atom's own entry, or `spare` if it belongs to another thread or rank.
template <class Entry>
GLEAUX_INLINE Entry& if_own(const PairRun& run, Entry* entries, int atom, Entry& spare) {
  const bool own =
      static_cast<unsigned>(atom - run.first) < static_cast<unsigned>(run.end - run.first);
  const std::array<Entry*, 2> choices = {&spare, entries + atom};  // a branch would be a guess
  return *choices[own ? 1 : 0];
}

/// In a large system, a neighbour from the next layer of cells is not yet in the cache.
template <std::size_t bytes>
GLEAUX_INLINE void fetch(const void* entry) {
  GLEAUX_UNROLL
  for (std::size_t line = 0; line < bytes; line += 64) {
    __builtin_prefetch(static_cast<const char*>(entry) + line);
  }
}

template <bool squared>
[[gnu::noinline]] void gather_run(const PairRun run, const Body* bodies,
                                  double inverse_square_range, Moments* moments) {
  const int* neighbours = run.neighbours;
  int* partners = run.partners;
  double* closeness = run.closeness;
  Moments spare;
  for (int i = run.first; i < run.end; ++i) {
    const Four position = four(bodies[i].position);
    const Four velocity = four(bodies[i].velocity);
    const Four own_mass = spread(position[3]);
    const int listed = run.neighbour_counts[i - run.first];
    const int count = find_partners(bodies, position, inverse_square_range, neighbours, listed,
                                    partners, closeness);
    Moments ours = moments[i];
    for (int k = 0; k < count; ++k) {
      const int later = neighbours[k + pairs_ahead];
      fetch<sizeof(Body)>(bodies + later);
      fetch<sizeof(Moments)>(moments + later);
      const Body& other = bodies[partners[k]];
      const Four weight = weight_of<squared>(spread(closeness[k]));
      const Four d = four(other.position) - position;
      const Four dv = four(other.velocity) - velocity;
      add_neighbour(weight, spread(other.position.values[3]), d, dv, ours);
      add_neighbour<true>(weight, own_mass, d, dv, if_own(run, moments, partners[k], spare));
    }
    moments[i] = ours;
    run.partner_counts[i - run.first] = count;
    neighbours += listed;
    partners += count;
    closeness += count;
  }
}

inline void gather(const PairRun& run, const Body* bodies, double inverse_square_range,
                   bool squared, Moments* moments) {
  (squared ? gather_run<true> : gather_run<false>)(run, bodies, inverse_square_range, moments);
}

template <bool strains, bool virial>
[[gnu::noinline]] void scatter_run(const PairRun run, const Body* bodies, const Recoil* recoils,
                                   Push* pushes) {
  const int* partners = run.partners;
  const double* closeness = run.closeness;
  Push spare;
  for (int i = run.first; i < run.end; ++i) {
    const Four position = four(bodies[i].position);
    const Four own_mass = spread(position[3]);
    const Recoil ours = recoils[i];
    const int count = run.partner_counts[i - run.first];
    Four force{};
    Four virial_diagonal{};
    Four virial_off{};
    for (int k = 0; k < count; ++k) {
      const int later = partners[k + pairs_ahead];
      fetch<sizeof(Quad)>(bodies + later);
      fetch<(strains ? 4 : 2) * sizeof(Quad)>(recoils + later);
      fetch<sizeof(Quad)>(pushes + later);
      const Body& other = bodies[partners[k]];
      const Recoil& theirs = recoils[partners[k]];
      Push& pushed = if_own(run, pushes, partners[k], spare);
      const Four mass = spread(other.position.values[3]);
      const Four d = four(other.position) - position;
      const Four weight = weight_of<false>(spread(closeness[k]));
      const Four pair = pair_force<strains>(weight, d, own_mass, mass, ours, theirs);
      force += pair;
      four(pushed.force) -= pair;
      if constexpr (virial) {
        add_virial(d, pair, virial_diagonal, virial_off);
        add_virial(d, pair, four(pushed.virial_diagonal), four(pushed.virial_off));
      }
    }
    four(pushes[i].force) += force;
    four(pushes[i].virial_diagonal) += virial_diagonal;
    four(pushes[i].virial_off) += virial_off;
    partners += count;
    closeness += count;
  }
}

inline void scatter(const PairRun& run, const Body* bodies, const Recoil* recoils, bool strains,
                    bool virial, Push* pushes) {
  const auto with_virial = strains ? scatter_run<true, true> : scatter_run<false, true>;
  const auto without = strains ? scatter_run<true, false> : scatter_run<false, false>;
  (virial ? with_virial : without)(run, bodies, recoils, pushes);
}

}  // namespace gleaux::GLEAUX_ISA
