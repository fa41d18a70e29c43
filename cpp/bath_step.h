// The bath step on (V, Z) for one vector of atoms, in each form of kernel.h.
// `count` axes that share an operator go together, to load each coefficient once.
#pragma once

#include "kernel.h"
#include "simd.h"

namespace gleaux::GLEAUX_ISA {

constexpr std::size_t max_rows = 65;

/// The auxiliary variables of consecutive axes within a tile.
struct Auxiliaries {
  double* first;
  std::ptrdiff_t n_aux;
  std::ptrdiff_t lookahead;  ///< distance to the state that is fetched ahead of its use

  /// Z_(k + 1) of an axis.
  [[nodiscard]] GLEAUX_INLINE double* at(std::size_t axis, std::ptrdiff_t k) const {
    return first + (((static_cast<std::ptrdiff_t>(axis) * n_aux) + k) * tile_atoms);
  }
  [[nodiscard]] GLEAUX_INLINE Real read(std::size_t axis, std::ptrdiff_t k) const {
    __builtin_prefetch(at(axis, k) + lookahead, 1, 2);
    return load<Real>(at(axis, k));
  }
};

template <std::size_t count>
GLEAUX_INLINE void banded_step(const double* row, const Auxiliaries& z, Real* v, const Real* xi) {
  std::array<Real, count> before;
  std::array<Real, count> here;
  for (std::size_t axis = 0; axis < count; ++axis) {
    before[axis] = v[axis];
    here[axis] = z.n_aux > 0 ? z.read(axis, 0) : Real{};
    v[axis] = mul_add(row[1], v[axis], mul_add(row[2], here[axis], row[3] * xi[axis]));
  }
  for (std::ptrdiff_t k = 0; k < z.n_aux; ++k) {
    row += 4;
    const std::array<double, 4> c = {row[0], row[1], row[2], row[3]};
    for (std::size_t axis = 0; axis < count; ++axis) {
      const Real after = k + 1 < z.n_aux ? z.read(axis, k + 1) : Real{};
      const Real coupled = mul_add(c[0], before[axis], mul_add(c[2], after, c[3] * xi[axis]));
      store(z.at(axis, k), mul_add(c[1], here[axis], coupled));
      before[axis] = here[axis];
      here[axis] = after;
    }
  }
}

template <std::size_t count>
GLEAUX_INLINE void sweeps_step(const double* row, const Auxiliaries& z, Real* v, const Real* xi) {
  std::array<std::array<Real, count>, max_rows> eliminated;
  std::array<Real, count> carry;
  for (std::size_t axis = 0; axis < count; ++axis) {
    carry[axis] = mul_add(row[1], v[axis], row[3] * xi[axis]);
  }
  for (std::ptrdiff_t k = 0; k < z.n_aux; ++k) {
    row += 4;
    for (std::size_t axis = 0; axis < count; ++axis) {
      eliminated[k][axis] = carry[axis];
      carry[axis] =
          mul_add(row[0], carry[axis], mul_add(row[1], z.read(axis, k), row[3] * xi[axis]));
    }
  }
  for (std::ptrdiff_t k = z.n_aux - 1; k >= 0; --k) {
    row -= 4;
    const double above = row[2];
    for (std::size_t axis = 0; axis < count; ++axis) {
      store(z.at(axis, k), carry[axis] - load<Real>(z.at(axis, k)));
      carry[axis] = mul_add(above, carry[axis], eliminated[k][axis]);
    }
  }
  for (std::size_t axis = 0; axis < count; ++axis) v[axis] = carry[axis] - v[axis];
}

template <std::size_t count>
GLEAUX_INLINE void dense_step(const double* row, const Auxiliaries& z, Real* v, const Real* xi) {
  std::array<std::array<Real, count>, max_rows> old;
  const std::ptrdiff_t size = z.n_aux + 1;
  for (std::size_t axis = 0; axis < count; ++axis) {
    old[0][axis] = v[axis];
    for (std::ptrdiff_t k = 1; k < size; ++k) old[k][axis] = z.read(axis, k - 1);
  }
  for (std::ptrdiff_t k = 0; k < size; ++k, row += size + 1) {
    std::array<Real, count> sum;
    for (std::size_t axis = 0; axis < count; ++axis) sum[axis] = row[size] * xi[axis];
    for (std::ptrdiff_t j = 0; j < size; ++j) {
      for (std::size_t axis = 0; axis < count; ++axis) {
        sum[axis] = mul_add(row[j], old[j][axis], sum[axis]);
      }
    }
    for (std::size_t axis = 0; axis < count; ++axis) {
      if (k == 0) {
        v[axis] = sum[axis];
      } else {
        store(z.at(axis, k - 1), sum[axis]);
      }
    }
  }
}

template <std::size_t count>
GLEAUX_INLINE void bath_step(const AxisStep& step, const Auxiliaries& z, Real* v, const Real* xi) {
  switch (step.form) {
    case Form::banded: banded_step<count>(step.coefficients, z, v, xi); break;
    case Form::sweeps: sweeps_step<count>(step.coefficients, z, v, xi); break;
    case Form::dense: dense_step<count>(step.coefficients, z, v, xi); break;
    case Form::none: break;
  }
}

}  // namespace gleaux::GLEAUX_ISA
