#pragma once

#include <cstdint>

namespace gleaux {

/// How the bath step is applied. Each form keeps its coefficients row by row.
enum class Form : std::uint8_t {
  none,
  banded,  ///< X <- A X + g xi. A row: A below, on and above the diagonal, then g
  sweeps,  ///< a factorised tridiagonal solve. A row: see step_operator.cpp
  dense,   ///< X <- A X + g xi. A row: that of A, then g
};

/// How much of the half kick by the host's forces enters a bath step that acts as a force.
struct KickShares {
  double before = 0;  ///< of the velocity that the step starts from
  double after = 0;   ///< of the impulse that it gives
};

}  // namespace gleaux
