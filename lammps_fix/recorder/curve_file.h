// The file that fix gle/vacf writes, in the layout of gleaux vacf.
#pragma once

#include <string>

#include "analysis/lag_sums.h"

namespace gleaux {

struct CurveHeading {
  std::string title;
  std::string time_unit;
  double spacing = 0;
  bool each_axis = false;
};

/// Throws InputError if nothing moves.
std::string vacf_table(const LagSums& sums, const CurveHeading& heading);

/// Returns the absolute path, or throws InputError if no file can be written there.
std::string require_writable(const std::string& path);

/// Copies a file that holds anything to the first free name PATH.bakN, and returns that name, or
/// else "". Throws InputError.
std::string keep_earlier(const std::string& path);

/// Replaces the file in one step, so that it is never seen half-written. Throws InputError.
void write_whole(const std::string& path, const std::string& content);

}  // namespace gleaux
