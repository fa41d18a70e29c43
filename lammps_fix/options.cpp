#include "options.h"

#include <cmath>
#include <limits>

#include "model/text.h"

namespace gleaux {
namespace {

template <class Number>
Number parse_number(const std::string& word, Number lowest, const std::string& requirement) {
  std::istringstream stream(word);
  stream.imbue(std::locale::classic());
  Number value{};
  if (!(stream >> value) || !stream.eof() || value < lowest) {
    throw InputError(text(requirement, ", not '", word, "'"));
  }
  return value;
}

bool parse_switch(const std::string& word) {
  if (word == "yes" || word == "on" || word == "true" || word == "1") return true;
  if (word == "no" || word == "off" || word == "false" || word == "0") return false;
  throw InputError(text("zero must be yes or no, not '", word, "'"));
}

void set_axis(Options& options, const std::string& axis, const std::string& file, int dimension) {
  if (axis != "x" && axis != "y" && axis != "z") {
    throw InputError(text("axis must be x, y or z, not '", axis, "'"));
  }
  if (axis == "z" && dimension == 2 && file != "none") {
    throw InputError("axis z cannot have a model in a 2d simulation");
  }
  options.axis_files.at(axis[0] - 'x') = file == "none" ? "" : file;
}

}  // namespace

Options parse_options(const std::vector<std::string>& words, int dimension) {
  if (words.size() < 4) {
    throw InputError("expected 'fix ID group gle/aux Tstart Tstop seed model-file [keyword ...]'");
  }
  for (const std::string& word : words) {
    if (word.empty()) throw InputError("an argument is empty");
  }
  Options options;
  if (words[0].size() > 2 && words[0].substr(0, 2) == "v_") {
    options.temperature_variable = words[0].substr(2);
  } else {
    options.start_temperature =
        parse_number(words[0], 0.0, "Tstart must be v_name or a number >= 0");
  }
  options.stop_temperature = parse_number(words[1], 0.0, "Tstop must be a number >= 0");
  options.seed = parse_number(words[2], 1, "the seed must be an integer from 1 to 2147483647");
  options.model_file = words[3];
  options.axis_files = {words[3], words[3], dimension == 3 ? words[3] : ""};

  for (std::size_t next = 4; next < words.size();) {
    const std::string& keyword = words[next++];
    const auto value = [&]() -> const std::string& {
      if (next == words.size()) throw InputError(text("keyword ", keyword, " is missing a value"));
      return words[next++];
    };
    if (keyword == "integrator") {
      options.scheme = scheme_named(value());
    } else if (keyword == "zero") {
      options.zero = parse_switch(value());
    } else if (keyword == "axis") {
      const std::string& axis = value();
      set_axis(options, axis, value(), dimension);
    } else {
      throw InputError(text("unknown keyword '", keyword, "': use integrator, axis or zero"));
    }
  }
  return options;
}

}  // namespace gleaux
