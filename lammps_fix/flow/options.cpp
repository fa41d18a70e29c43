#include "flow/options.h"

#include <limits>

#include "common/keywords.h"

namespace gleaux {

FlowOptions parse_flow_options(const std::vector<std::string>& words) {
  constexpr double positive = std::numeric_limits<double>::min();
  Keywords keyword(words, 5,
                   "fix ID group gle/flow Tstart Tstop seed model-file range [keyword ...]");
  FlowOptions options;
  options.target = {words[0], words[1]};
  options.seed = parse_number(words[2], 1, "the seed must be an integer from 1 to 2147483647");
  options.model_file = words[3];
  options.range = parse_number(words[4], positive, "the range must be a positive distance");

  while (keyword.next()) {
    if (keyword.is("viscosity")) {
      options.viscosity = parse_number(keyword.value(), 0.0, "the viscosity must be 0 or more");
      options.memory_time =
          parse_number(keyword.value(), positive, "the viscosity's memory time must be positive");
    } else if (keyword.is("carriers")) {
      options.carriers = keyword.value();
    } else if (keyword.is("check")) {
      options.check = keyword.yes_or_no();
    } else if (keyword.is("thermometer")) {
      options.thermometer = keyword.yes_or_no();
    } else {
      keyword.refuse("viscosity, carriers, check or thermometer");
    }
  }
  return options;
}

}  // namespace gleaux
