#include "model/model_file.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <memory>
#include <system_error>

#include "model/text.h"
#include "model/time_units.h"

namespace gleaux {
namespace {

// The largest dense model takes about 110 kB.
constexpr std::size_t max_file_bytes = std::size_t{1} << 20U;

std::optional<double> finite_number(std::string_view word) {
  std::istringstream stream{std::string(word)};
  stream.imbue(std::locale::classic());
  double value = 0;
  if (!(stream >> value) || !stream.eof() || !std::isfinite(value)) return std::nullopt;
  return value;
}

// The words of a file without its comments, and the line that each stands on.
class Words {
 public:
  explicit Words(std::string_view content) : rest_(content) {}

  [[nodiscard]] int line() const { return line_; }

  bool at_end() {
    while (!rest_.empty()) {
      if (rest_[0] == '#') {
        rest_.remove_prefix(std::min(rest_.find_first_of("\r\n"), rest_.size()));
        continue;
      }
      if (separators.find(rest_[0]) == std::string_view::npos) return false;
      const bool breaks = rest_[0] == '\n' || (rest_[0] == '\r' && rest_.substr(1, 1) != "\n");
      if (breaks && rest_.size() > 1) ++line_;
      rest_.remove_prefix(1);
    }
    return true;
  }

  std::string_view next(const std::string& wanted) {
    if (at_end()) throw InputError("the file is truncated: it ends before " + wanted);
    const std::string_view word = rest_.substr(0, rest_.find_first_of(separators));
    rest_.remove_prefix(word.size());
    return word;
  }

  void expect(const std::string& keyword, const std::string& place) {
    const std::string_view word = next(quoted_word(keyword));
    if (word != keyword) {
      throw InputError(text("expected '", keyword, "' ", place, ", found ", quoted_word(word)));
    }
  }

  double number(const std::string& wanted) {
    const std::string_view word = next(wanted);
    const std::optional<double> value = finite_number(word);
    if (!value) {
      throw InputError(
          text("expected a finite number for ", wanted, ", found ", quoted_word(word)));
    }
    return *value;
  }

 private:
  static constexpr std::string_view separators = " \t\r\n\f\v#";
  std::string_view rest_;
  int line_ = 1;
};

struct Fields {
  std::string time_unit;
  Provenance provenance;
  int size = 0;
  Matrix drift;
  Vector noise;
};

int read_version(Words& words) {
  if (words.at_end()) throw InputError("the file is empty");
  words.expect("gleaux", "at the start of a model file");
  const std::string_view version = words.next("the format version");
  if (version != "1" && version != "2") {
    throw InputError(
        text("format ", quoted_word(version), " is unknown: this release reads 1 and 2"));
  }
  return version[0] - '0';
}

// Format 1 has the purpose and the errors in comments. A damaged one is a comment like any other.
void read_format_1_comments(std::string_view content, Provenance& provenance) {
  if (content.rfind("# Fitted by gleaux", 0) == 0) provenance.purpose = "free";
  if (content.rfind("# Matched by gleaux", 0) == 0) provenance.purpose = "matched";
  const std::size_t start = content.rfind("# fit_errors ");
  if (start == std::string_view::npos) return;
  const std::string_view line = content.substr(start, content.find('\n', start) - start);
  const auto stated = [line](std::string_view key) -> std::optional<double> {
    const std::size_t place = line.find(key);
    if (place == std::string_view::npos) return std::nullopt;
    const std::string_view rest = line.substr(place + key.size());
    const std::optional<double> value = finite_number(rest.substr(0, rest.find_first_of(" \r")));
    return value >= 0.0 ? value : std::nullopt;
  };
  provenance.diffusion_error = stated(" diffusion=");
  if (!provenance.diffusion_error) return;
  provenance.vacf_error = stated(" noise=");
  if (stated(" window=") > 0.0) provenance.window = stated(" window=");
}

int read_size(Words& words) {
  const double size = words.number("the size");
  if (size < 1 || size > max_model_size || size != std::floor(size)) {
    throw InputError(text("size must be a whole number from 1 to the limit of ", max_model_size,
                          ", not ", size));
  }
  return static_cast<int>(size);
}

Fields read_header(Words& words) {
  Fields fields;
  Provenance& provenance = fields.provenance;
  for (std::string_view key = words.next("'T'"); key != "T"; key = words.next("'T'")) {
    const auto* const entry =
        std::find_if(number_entries.begin(), number_entries.end(),
                     [key](const NumberEntry& one) { return key == one.keyword; });
    const auto* const word =
        std::find_if(word_entries.begin(), word_entries.end(),
                     [key](const WordEntry& one) { return key == one.keyword; });
    if (key == "time_unit" && fields.time_unit.empty()) {
      fields.time_unit = time_unit_named(std::string(words.next("the time unit"))).name;
    } else if (word != word_entries.end() && (provenance.*word->value).empty()) {
      provenance.*word->value = words.next(text("the ", key));
    } else if (entry != number_entries.end() && !(provenance.*entry->value)) {
      provenance.*entry->value = words.number(text("the ", key));
    } else if (key == "size" && fields.size == 0) {
      fields.size = read_size(words);
    } else {
      throw InputError(text("unknown or repeated keyword ", quoted_word(key)));
    }
  }
  if (fields.size == 0) throw InputError("'size' must come before 'T'");
  return fields;
}

Matrix read_drift(Words& words, int size) {
  const std::string_view form = words.next("the form of T");
  const bool dense = form == "dense";
  if (!dense && form != "tridiagonal") {
    throw InputError(text("T must be 'tridiagonal' or 'dense', not ", quoted_word(form)));
  }
  Matrix drift(size);
  for (int row = 0; row < size; ++row) {
    const std::string wanted = text("row ", row + 1, " of T");
    const int last = dense ? size - 1 : row + 1;
    for (int column = dense ? 0 : row - 1; column <= last; ++column) {
      const double value = words.number(wanted);
      if (column >= 0 && column < size) {
        drift(row, column) = value;
      } else if (value != 0) {
        throw InputError(text(wanted, " has ", value, " outside the matrix, where 0 belongs"));
      }
    }
  }
  return drift;
}

Fields read_fields(Words& words, std::string_view content) {
  const int version = read_version(words);
  Fields fields = read_header(words);
  if (version == 1) read_format_1_comments(content, fields.provenance);
  fields.drift = read_drift(words, fields.size);
  words.expect("G", text("after the ", fields.size, " rows of T"));
  for (int row = 0; row < fields.size; ++row) {
    fields.noise.push_back(words.number(text("entry ", row + 1, " of G")));
  }
  words.expect("end", text("after the ", fields.size, " numbers of G"));
  if (!words.at_end()) throw InputError("unexpected text after 'end'");
  return fields;
}

struct CloseFile {
  void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};

}  // namespace

std::string read_model_text(const std::string& path) {
  const std::unique_ptr<std::FILE, CloseFile> file(std::fopen(path.c_str(), "rb"));
  std::string content(max_file_bytes + 1, '\0');
  if (file) content.resize(std::fread(content.data(), 1, content.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) {
    throw InputError(
        text(path, ": cannot read the model file: ", std::generic_category().message(errno)));
  }
  if (content.size() > max_file_bytes) {
    throw InputError(path + ": larger than the limit of 1 MiB, so not a model file");
  }
  return content;
}

Model parse_model(std::string_view content, const std::string& name) {
  if (content.find('\0') != std::string_view::npos) {
    throw InputError(name + ": binary or UTF-16 content; a model file is ASCII or UTF-8 text");
  }
  if (content.substr(0, 3) == "\xEF\xBB\xBF") content.remove_prefix(3);
  Words words(content);
  Fields fields;
  try {
    fields = read_fields(words, content);
  } catch (const InputError& fault) {
    throw InputError(text(name, ", line ", words.line(), ": ", fault.what()));
  }
  try {
    return {fields.drift, fields.noise, fields.time_unit, fields.provenance};
  } catch (const InputError& fault) {
    throw InputError(text(name, ": ", fault.what()));
  }
}

}  // namespace gleaux
