// The bath step on (V, Z) for one vector of atoms, in each form of form.h.
// `count` axes that share an operator go together, to load each coefficient once.
#pragma once

#include "kernel/kernel.h"
#include "kernel/simd.h"

namespace gleaux::GLEAUX_ISA {

constexpr std::size_t max_rows = 65;

template <std::size_t count>
using PerAxis = std::array<Real, count>;

/// One auxiliary variable on consecutive axes, within a tile.
struct Row {
  double* first;
  std::ptrdiff_t stride;     ///< rows from one variable of an axis to its next
  std::ptrdiff_t lookahead;  ///< distance to a tile that will be needed soon

  /// `ahead` variables further on.
  [[nodiscard]] GLEAUX_INLINE double* at(std::size_t axis, std::ptrdiff_t ahead = 0) const {
    return first + ((static_cast<std::ptrdiff_t>(axis) + (ahead * stride)) * tile_atoms);
  }
  [[nodiscard]] GLEAUX_INLINE Real read(std::size_t axis, std::ptrdiff_t ahead = 0) const {
    return load<Real>(at(axis, ahead));
  }
  /// One request with each row keeps memory busy all through the arithmetic.
  GLEAUX_INLINE void prefetch(std::size_t axis) const { __builtin_prefetch(at(axis) + lookahead); }
  GLEAUX_INLINE void move(std::ptrdiff_t variables) { first = at(0, variables); }
};

template <std::size_t count>
GLEAUX_INLINE void banded_step(const AxisStep& step, Row z, PerAxis<count>& v,
                               const PerAxis<count>& xi) {
  const double* c = step.coefficients;
  if (step.n_aux == 0) {
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis)
      v[axis] = mul_add(c[1], v[axis], c[3] * xi[axis]);
    return;
  }
  // What the next row takes from the row before it and from the noise.
  PerAxis<count> carry;
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < count; ++axis) {
    carry[axis] = mul_add(c[4], v[axis], c[7] * xi[axis]);
    v[axis] = mul_add(c[1], v[axis], mul_add(c[2], z.read(axis), c[3] * xi[axis]));
  }
  const double* const last = c + (4 * step.n_aux);
  for (c += 4; c != last; c += 4, z.move(1)) {
    const Real diagonal = broadcast(c[1]);
    const Real above = broadcast(c[2]);
    const Real next_below = broadcast(c[4]);
    const Real next_noise = broadcast(c[7]);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      z.prefetch(axis);
      const Real here = z.read(axis);
      store(z.at(axis), mul_add(above, z.read(axis, 1), mul_add(diagonal, here, carry[axis])));
      carry[axis] = mul_add(next_below, here, next_noise * xi[axis]);
    }
  }
  const Real diagonal = broadcast(c[1]);
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < count; ++axis) {
    z.prefetch(axis);
    store(z.at(axis), mul_add(diagonal, z.read(axis), carry[axis]));
  }
}

template <std::size_t count>
GLEAUX_INLINE void sweeps_step(const AxisStep& step, Row z, PerAxis<count>& v,
                               const PerAxis<count>& xi) {
  std::array<PerAxis<count>, max_rows> eliminated;
  PerAxis<count>* saved = eliminated.data();
  const double* c = step.coefficients;
  const double* const last = c + (4 * step.n_aux);
  PerAxis<count> carry;
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < count; ++axis)
    carry[axis] = mul_add(c[1], v[axis], c[3] * xi[axis]);
  for (; c != last; c += 4, z.move(1), ++saved) {
    const Real below = broadcast(c[4]);
    const Real diagonal = broadcast(c[5]);
    const Real noise = broadcast(c[7]);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      z.prefetch(axis);
      (*saved)[axis] = carry[axis];
      carry[axis] = mul_add(below, carry[axis], mul_add(diagonal, z.read(axis), noise * xi[axis]));
    }
  }
  while (c != step.coefficients) {
    c -= 4;
    --saved;
    z.move(-1);
    const Real above = broadcast(c[2]);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      store(z.at(axis), carry[axis] - z.read(axis));
      carry[axis] = mul_add(above, carry[axis], (*saved)[axis]);
    }
  }
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < count; ++axis) v[axis] = carry[axis] - v[axis];
}

template <std::size_t count>
GLEAUX_INLINE void dense_step(const AxisStep& step, Row z, PerAxis<count>& v,
                              const PerAxis<count>& xi) {
  const std::ptrdiff_t size = step.n_aux + 1;
  std::array<PerAxis<count>, max_rows> old;
  old[0] = v;
  for (std::ptrdiff_t k = 1; k < size; ++k) {
    for (std::size_t axis = 0; axis < count; ++axis) old[k][axis] = z.read(axis, k - 1);
  }
  const double* c = step.coefficients;
  for (std::ptrdiff_t k = 0; k < size; ++k, c += size + 1) {
    PerAxis<count> sum;
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) sum[axis] = c[size] * xi[axis];
    for (std::ptrdiff_t j = 0; j < size; ++j) {
      GLEAUX_UNROLL
      for (std::size_t axis = 0; axis < count; ++axis)
        sum[axis] = mul_add(c[j], old[j][axis], sum[axis]);
    }
    if (k == 0) v = sum;
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      if (k > 0) store(z.at(axis, k - 1), sum[axis]);
    }
  }
}

}  // namespace gleaux::GLEAUX_ISA
