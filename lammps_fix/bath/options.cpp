#include "bath/options.h"

#include "common/keywords.h"

namespace gleaux {
namespace {

std::optional<Scheme> parse_scheme(const std::string& word) {
  if (word == "auto") return std::nullopt;
  if (word == "euler" || word == "midpoint") return scheme_named(word);
  throw InputError(text("the integrator must be auto, euler or midpoint, not '", word, "'"));
}

void set_axis(BathOptions& options, const std::string& axis, const std::string& file,
              int dimension) {
  if (axis != "x" && axis != "y" && axis != "z") {
    throw InputError(text("axis must be x, y or z, not '", axis, "'"));
  }
  if (axis == "z" && dimension == 2 && file != "none") {
    throw InputError("axis z cannot have a model in a 2d simulation");
  }
  options.axis_files.at(axis[0] - 'x') = file == "none" ? "" : file;
}

}  // namespace

BathOptions parse_bath_options(const std::vector<std::string>& words, int dimension) {
  Keywords keyword(words, 4, "fix ID group gle/aux Tstart Tstop seed model-file [keyword ...]");
  BathOptions options;
  options.target = {words[0], words[1]};
  options.seed = parse_number(words[2], 1, "the seed must be an integer from 1 to 2147483647");
  options.model_file = words[3];
  options.axis_files = {words[3], words[3], dimension == 3 ? words[3] : ""};

  while (keyword.next()) {
    if (keyword.is("integrator")) {
      options.scheme = parse_scheme(keyword.value());
    } else if (keyword.is("integrate")) {
      options.action = keyword.yes_or_no() ? Action::integrate : Action::add_force;
    } else if (keyword.is("zero")) {
      options.zero = keyword.yes_or_no();
    } else if (keyword.is("check")) {
      options.check = keyword.yes_or_no();
    } else if (keyword.is("thermometer")) {
      options.thermometer = keyword.yes_or_no();
    } else if (keyword.is("every")) {
      options.every = parse_number(keyword.value(), 1, "every must be a positive integer");
    } else if (keyword.is("axis")) {
      const std::string& axis = keyword.value();
      set_axis(options, axis, keyword.value(), dimension);
    } else {
      keyword.refuse("integrate, integrator, every, axis, zero, check or thermometer");
    }
  }
  return options;
}

}  // namespace gleaux
