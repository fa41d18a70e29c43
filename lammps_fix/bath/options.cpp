#include "bath/options.h"

#include <set>
#include <string_view>

#include "common/keywords.h"

namespace gleaux {
namespace {

std::optional<Scheme> parse_scheme(const std::string& word) {
  if (word == "auto") return std::nullopt;
  if (word == "euler" || word == "midpoint") return scheme_named(word);
  throw InputError(text("the integrator must be auto, euler or midpoint, not '", word, "'"));
}

std::string file_or_none(const std::string& word) { return word == "none" ? "" : word; }

// x, y and z, then a, b and c.
using OwnFiles = std::array<std::optional<std::string>, 6>;

void set_axis(OwnFiles& own, const std::string& axis, const std::string& file, int dimension) {
  const std::size_t place = axis.size() == 1 ? std::string_view("xyzabc").find(axis) : own.size();
  if (place >= own.size()) {
    throw InputError(text("axis must be x, y or z, or a, b or c of the spin, not '", axis, "'"));
  }
  if (dimension == 2 && (axis == "z" || axis == "a" || axis == "b") && file != "none") {
    throw InputError(text("axis ", axis, " cannot have a model in a 2d simulation"));
  }
  own.at(place) = file_or_none(file);
}

}  // namespace

std::string AxisFiles::name() const {
  std::string names;
  for (const std::string& file : std::set<std::string>(by_axis.begin(), by_axis.end())) {
    if (!file.empty()) names += text(names.empty() ? "" : " or ", file);
  }
  return names;
}

BathOptions parse_bath_options(const std::vector<std::string>& words, int dimension) {
  Keywords keyword(words, 4, "fix ID group gle/aux Tstart Tstop seed model-file [keyword ...]");
  BathOptions options;
  options.target = {words[0], words[1]};
  options.seed = parse_number(words[2], 1, "the seed must be an integer from 1 to 2147483647");
  options.translation.common = file_or_none(words[3]);
  OwnFiles own;
  if (dimension == 2) own[2] = own[3] = own[4] = "";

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
      set_axis(own, axis, keyword.value(), dimension);
    } else if (keyword.is("solvent")) {
      options.solvent = keyword.value();
    } else if (keyword.is("spin")) {
      options.spin.common = file_or_none(keyword.value());
    } else {
      keyword.refuse(
          "integrate, integrator, every, axis, spin, solvent, zero, check or thermometer");
    }
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    options.translation.by_axis[axis] = own[axis].value_or(options.translation.common);
    options.spin.by_axis[axis] = own[axis + 3].value_or(options.spin.common);
  }
  if (words[3] == "none" && !options.translation.has_any() && !options.spin.has_any()) {
    throw InputError("with the model 'none', the fix needs one from 'spin' or 'axis'");
  }
  if (!options.solvent.empty() && options.zero.value_or(false)) {
    throw InputError(
        "a solvent takes the recoil of the noise, so 'zero yes' would only cool the atoms");
  }
  return options;
}

}  // namespace gleaux
