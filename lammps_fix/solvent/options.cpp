#include "solvent/options.h"

#include <limits>

#include "common/keywords.h"

namespace gleaux {

SolventOptions parse_solvent_options(const std::vector<std::string>& words) {
  Keywords keyword(
      words, 6, "fix ID all gle/solvent Tstart Tstop seed density viscosity width [keyword ...]");
  constexpr double positive = std::numeric_limits<double>::min();
  SolventOptions options;
  options.target = {words[0], words[1]};
  options.seed = parse_number(words[2], 1, "the seed must be an integer from 1 to 2147483647");
  options.density = parse_number(words[3], positive, "the density must be positive");
  options.viscosity = parse_number(words[4], positive, "the viscosity must be positive");
  options.width = parse_number(words[5], positive, "the width must be positive");
  while (keyword.next()) {
    if (keyword.is("every")) {
      options.every = parse_number(keyword.value(), 1, "every must be a positive integer");
    } else if (keyword.is("check")) {
      options.check = keyword.yes_or_no();
    } else {
      keyword.refuse("every or check");
    }
  }
  return options;
}

}  // namespace gleaux
