// Levenberg-Marquardt. Eigen is slow to compile, so it stays behind this header.
#pragma once

#include <functional>

#include "model/linear_algebra.h"

namespace gleaux {

using VectorFunction = std::function<Vector(const Vector& parameters)>;

/// Returns parameters with a smaller sum of squared residuals, after at most `evaluations` of them.
/// `jacobian` gives their derivatives by each parameter in turn. A step to residuals that are not
/// finite is taken back; an origin with such residuals is returned as it is.
Vector minimise(const VectorFunction& residuals, const VectorFunction& jacobian,
                const Vector& origin, int evaluations);

}  // namespace gleaux
