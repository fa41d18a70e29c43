// Reading the words of a fix command. All of this throws InputError.
#pragma once

#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include "model/input_error.h"
#include "model/text.h"

namespace gleaux {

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

/// The keywords after a command's fixed arguments.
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

}  // namespace gleaux
