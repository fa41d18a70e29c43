#pragma once

#include <functional>

namespace gleaux {

/// Replaces each of `count` values by its sum over all processes.
using GlobalSum = std::function<void(double* values, int count)>;

}  // namespace gleaux
