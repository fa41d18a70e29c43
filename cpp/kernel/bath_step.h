// The bath step on (V, Z) in each form of form.h, and its first draw.
// `count` axes that share an operator go together, to load each coefficient once.
#pragma once

#include "kernel/kernel.h"
#include "kernel/noise.h"

namespace gleaux::GLEAUX_ISA {

constexpr std::size_t max_rows = 65;

/// Where an atom's first row lies among tiles of so many rows.
GLEAUX_INLINE std::ptrdiff_t tiled_offset(std::ptrdiff_t rows, std::ptrdiff_t atom) {
  const auto lane = static_cast<std::ptrdiff_t>(static_cast<std::size_t>(atom) % tile_atoms);
  return ((atom - lane) * rows) + lane;
}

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
  GLEAUX_INLINE void prefetch(std::size_t axis) const {
    GLEAUX_ISA::prefetch(at(axis) + lookahead);
  }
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

/// A small `room` for auxiliary variables unrolls the loops, so that a GPU keeps all in registers.
template <std::size_t count, std::ptrdiff_t room = max_rows>
GLEAUX_INLINE void sweeps_step(const AxisStep& step, Row z, PerAxis<count>& v,
                               const PerAxis<count>& xi) {
  std::array<PerAxis<count>, room> eliminated;
  const double* c = step.coefficients;
  PerAxis<count> carry;
  GLEAUX_UNROLL
  for (std::size_t axis = 0; axis < count; ++axis)
    carry[axis] = mul_add(c[1], v[axis], c[3] * xi[axis]);
  const std::ptrdiff_t end = room < std::ptrdiff_t{max_rows} ? room : step.n_aux;
  GLEAUX_UNROLL_ON_GPU
  for (std::ptrdiff_t k = 0; k < end; ++k) {
    if (k >= step.n_aux) continue;
    const Real below = broadcast(c[4]);
    const Real diagonal = broadcast(c[5]);
    const Real noise = broadcast(c[7]);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      z.prefetch(axis);
      eliminated[k][axis] = carry[axis];
      carry[axis] = mul_add(below, carry[axis], mul_add(diagonal, z.read(axis), noise * xi[axis]));
    }
    c += 4;
    z.move(1);
  }
  GLEAUX_UNROLL_ON_GPU
  for (std::ptrdiff_t k = end - 1; k >= 0; --k) {
    if (k >= step.n_aux) continue;
    c -= 4;
    z.move(-1);
    const Real above = broadcast(c[2]);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < count; ++axis) {
      store(z.at(axis), carry[axis] - z.read(axis));
      carry[axis] = mul_add(above, carry[axis], eliminated[k][axis]);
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

/// Gives the `fresh` atoms variables in equilibrium. Theirs must be 0, and start at `memory`.
GLEAUX_INLINE void draw_memory(const DrawPlan& plan, const RoundKeys& keys, NoiseKey key, Wide id,
                               Flags fresh, double* memory) {
  const auto change = [&](std::size_t axis, std::ptrdiff_t row, double factor, Real term) {
    const DrawPlan::Axis& own = plan.axes[axis];
    double* const place = memory + ((own.first_row + (row * own.row_stride)) * tile_atoms);
    const Real old = load<Real>(place);
    store(place, fresh ? (factor * old) + term : old);
  };
  for (std::ptrdiff_t k = 0; k < plan.most_variables; ++k) {
    key.stream = static_cast<std::uint8_t>(k + 1);
    const Normals noise = normals_of(keys, key, id);
    GLEAUX_UNROLL
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const DrawPlan::Axis& own = plan.axes[axis];
      for (std::ptrdiff_t row = 0; k < own.size && row < own.size; ++row) {
        change(axis, row, 1, own.root[(row * own.size) + k] * noise.along(static_cast<int>(axis)));
        if (k + 1 == own.size) change(axis, row, plan.spread, Real{});
      }
    }
  }
}

}  // namespace gleaux::GLEAUX_ISA
