// Vectors of three numbers, for the host and a GPU alike.
#pragma once

#include <array>

#ifdef GLEAUX_ONE_LANE
#define GLEAUX_ANYWHERE GLEAUX_INLINE
#else
#define GLEAUX_ANYWHERE __attribute__((always_inline)) inline
#endif

namespace gleaux::vectors {

using Triple = std::array<double, 3>;

GLEAUX_ANYWHERE double dot(const Triple& a, const Triple& b) {
  return (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]);
}

GLEAUX_ANYWHERE Triple cross(const Triple& a, const Triple& b) {
  return {(a[1] * b[2]) - (a[2] * b[1]), (a[2] * b[0]) - (a[0] * b[2]),
          (a[0] * b[1]) - (a[1] * b[0])};
}

GLEAUX_ANYWHERE Triple times(const Triple& a, const Triple& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

GLEAUX_ANYWHERE Triple times(double factor, const Triple& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

GLEAUX_ANYWHERE Triple plus(const Triple& a, const Triple& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

GLEAUX_ANYWHERE Triple minus(const Triple& a, const Triple& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

GLEAUX_ANYWHERE Triple triple_at(const double* values) { return {values[0], values[1], values[2]}; }

GLEAUX_ANYWHERE void put(double* target, const Triple& values) {
  target[0] = values[0];
  target[1] = values[1];
  target[2] = values[2];
}

}  // namespace gleaux::vectors
