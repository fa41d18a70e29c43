#include "options.h"

#include "analysis/recording_limits.h"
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

// The keywords after a command's fixed arguments.
class Keywords {
 public:
  Keywords(const std::vector<std::string>& words, std::size_t fixed, const char* syntax)
      : words_(words), next_(fixed) {
    if (words.size() < fixed) throw InputError(text("expected '", syntax, "'"));
    for (const std::string& word : words) {
      if (word.empty()) throw InputError("an argument is empty");
    }
  }

  bool next() {
    if (next_ == words_.size()) return false;
    keyword_ = words_[next_++];
    return true;
  }
  [[nodiscard]] bool is(const char* keyword) const { return keyword_ == keyword; }

  const std::string& value() {
    if (next_ == words_.size()) throw InputError(text("keyword ", keyword_, " is missing a value"));
    return words_[next_++];
  }

  bool yes_or_no() {
    const std::string& word = value();
    if (word == "yes" || word == "on" || word == "true" || word == "1") return true;
    if (word == "no" || word == "off" || word == "false" || word == "0") return false;
    throw InputError(text(keyword_, " must be yes or no, not '", word, "'"));
  }

  [[noreturn]] void refuse(const char* known) const {
    throw InputError(text("unknown keyword '", keyword_, "': use ", known));
  }

 private:
  const std::vector<std::string>& words_;
  std::size_t next_;
  std::string keyword_;
};

std::optional<Scheme> parse_scheme(const std::string& word) {
  if (word == "auto") return std::nullopt;
  if (word == "euler" || word == "midpoint") return scheme_named(word);
  throw InputError(text("the integrator must be auto, euler or midpoint, not '", word, "'"));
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
  Keywords keyword(words, 4, "fix ID group gle/aux Tstart Tstop seed model-file [keyword ...]");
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

  while (keyword.next()) {
    if (keyword.is("integrator")) {
      options.scheme = parse_scheme(keyword.value());
      options.scheme_is_given = true;
    } else if (keyword.is("integrate")) {
      options.action = keyword.yes_or_no() ? Action::integrate : Action::add_force;
    } else if (keyword.is("zero")) {
      options.zero = keyword.yes_or_no();
    } else if (keyword.is("every")) {
      options.every = parse_number(keyword.value(), 1, "every must be a positive integer");
    } else if (keyword.is("axis")) {
      const std::string& axis = keyword.value();
      set_axis(options, axis, keyword.value(), dimension);
    } else {
      keyword.refuse("integrate, integrator, every, axis or zero");
    }
  }
  return options;
}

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
    } else if (keyword.is("axes")) {
      options.axes = keyword.yes_or_no();
    } else {
      keyword.refuse("molecules or axes");
    }
  }
  return options;
}

}  // namespace gleaux
