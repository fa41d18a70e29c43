// The number types in which an atom's step is written: a SIMD vector of atoms, or the one atom of a
// GPU thread. Both headers give the same names.
#pragma once

#ifdef GLEAUX_ONE_LANE
#include "kernel/one_lane.h"  // IWYU pragma: export
#else
#include "kernel/simd.h"     // IWYU pragma: export
#include "kernel/triples.h"  // IWYU pragma: export
#endif
