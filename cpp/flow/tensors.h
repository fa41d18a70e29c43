// Vectors and symmetric tensors of space, in the number types of kernel/numbers.h.
#pragma once

#include "kernel/numbers.h"

namespace gleaux::GLEAUX_ISA {

struct Vector3 {
  Real x;
  Real y;
  Real z;
};

GLEAUX_INLINE Vector3 vector_of(const Triple& a) { return {a[0], a[1], a[2]}; }
GLEAUX_INLINE Triple components(const Vector3& a) { return {a.x, a.y, a.z}; }

GLEAUX_INLINE Vector3 operator+(const Vector3& a, const Vector3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
GLEAUX_INLINE Vector3 operator-(const Vector3& a, const Vector3& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
GLEAUX_INLINE Vector3 operator*(Real factor, const Vector3& a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
/// Component by component.
GLEAUX_INLINE Vector3 operator*(const Vector3& a, const Vector3& b) {
  return {a.x * b.x, a.y * b.y, a.z * b.z};
}

/// y, z, x.
GLEAUX_INLINE Vector3 ahead(const Vector3& a) { return {a.y, a.z, a.x}; }
/// z, x, y.
GLEAUX_INLINE Vector3 behind(const Vector3& a) { return {a.z, a.x, a.y}; }

GLEAUX_INLINE Vector3 uniform(Real value) { return {value, value, value}; }
GLEAUX_INLINE Real sum(const Vector3& a) { return a.x + a.y + a.z; }
GLEAUX_INLINE Real dot(const Vector3& a, const Vector3& b) { return sum(a * b); }
GLEAUX_INLINE Vector3 cross(const Vector3& a, const Vector3& b) {
  return ahead((a * ahead(b)) - (ahead(a) * b));
}

struct Symmetric {
  Vector3 diagonal;
  Vector3 off;  ///< xy, yz, zx
};

GLEAUX_INLINE Symmetric operator+(const Symmetric& a, const Symmetric& b) {
  return {a.diagonal + b.diagonal, a.off + b.off};
}
GLEAUX_INLINE Symmetric operator*(Real factor, const Symmetric& a) {
  return {factor * a.diagonal, factor * a.off};
}
GLEAUX_INLINE Vector3 operator*(const Symmetric& a, const Vector3& b) {
  return (a.diagonal * b) + (a.off * ahead(b)) + behind(a.off * b);
}

/// Adds a multiple of the unit tensor.
GLEAUX_INLINE Symmetric plus_unit(const Symmetric& a, Real multiple) {
  return {a.diagonal + uniform(multiple), a.off};
}

GLEAUX_INLINE Real trace(const Symmetric& a) { return sum(a.diagonal); }

/// The sum of the products of all nine entries.
GLEAUX_INLINE Real contract(const Symmetric& a, const Symmetric& b) {
  return dot(a.diagonal, b.diagonal) + (2 * dot(a.off, b.off));
}

/// The inverse times the determinant.
GLEAUX_INLINE Symmetric adjugate(const Symmetric& a) {
  return {(ahead(a.diagonal) * behind(a.diagonal)) - ahead(a.off * a.off),
          (ahead(a.off) * behind(a.off)) - (a.off * behind(a.diagonal))};
}

GLEAUX_INLINE Real determinant(const Symmetric& a, const Symmetric& its_adjugate) {
  return (a.diagonal.x * its_adjugate.diagonal.x) + (a.off.x * its_adjugate.off.x) +
         (a.off.z * its_adjugate.off.z);
}

/// The symmetric part of the sum of d (omega x d)', if `squares` is the sum of d d'.
GLEAUX_INLINE Symmetric turned(const Symmetric& squares, const Vector3& omega) {
  const Vector3 mixed = squares.off * behind(omega);
  return {behind(mixed) - mixed,
          broadcast(0.5) * ((behind(omega) * (squares.diagonal - ahead(squares.diagonal))) +
                            (ahead(omega) * ahead(squares.off)) - (omega * behind(squares.off)))};
}

/// The sum of d x (stress d). This is the transpose of turned().
GLEAUX_INLINE Vector3 torque_of(const Symmetric& squares, const Symmetric& stress) {
  return ahead((stress.off * (squares.diagonal - ahead(squares.diagonal))) -
               (squares.off * (stress.diagonal - ahead(stress.diagonal))) +
               (behind(squares.off) * ahead(stress.off)) -
               (ahead(squares.off) * behind(stress.off)));
}

}  // namespace gleaux::GLEAUX_ISA
