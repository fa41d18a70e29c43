#include "recorder/options.h"

#include "analysis/recording_limits.h"
#include "common/keywords.h"

namespace gleaux {

VacfOptions parse_vacf_options(const std::vector<std::string>& words) {
  Keywords keyword(words, 3, "fix ID group gle/vacf Nevery Nlags file [keyword ...]");
  VacfOptions options;
  options.every = parse_number(words[0], 1, "Nevery must be a positive integer");
  options.lags = parse_number(words[1], 1, "Nlags must be a positive integer");
  if (options.lags > max_recorded_lags) {
    throw InputError(text("Nlags is above the limit of ", max_recorded_lags, ": raise Nevery"));
  }
  options.file = words[2];
  while (keyword.next()) {
    if (keyword.is("molecules")) {
      options.molecules = keyword.yes_or_no();
    } else if (keyword.is("spin")) {
      options.spin = keyword.yes_or_no();
    } else if (keyword.is("axes")) {
      options.axes = keyword.yes_or_no();
    } else if (keyword.is("check")) {
      options.check = keyword.yes_or_no();
    } else {
      keyword.refuse("molecules, spin, axes or check");
    }
  }
  if (options.spin && options.molecules) {
    throw InputError(
        "'spin yes' follows single spheres or ellipsoids, so it cannot have 'molecules yes'");
  }
  return options;
}

}  // namespace gleaux
