// The friction of a bath at complex frequencies, with no eigenvectors.
// python/gleaux/fitting/search/bath.py defines the form and its parameters.
#pragma once

#include "fitting/cascade.h"

namespace gleaux {

/// Appends B(s) to `values`, and with `derivatives` also its derivative by each of the chain's
/// parameters and by d. The second half of the chain's parameters is b.
void append_friction(const Cascade& chain, double direct, Complex s, bool derivatives,
                     std::vector<Complex>& values);

}  // namespace gleaux
