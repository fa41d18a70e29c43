#pragma once

#include <algorithm>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>

namespace gleaux {

/// Joins its arguments into a message, with numbers to four digits in any locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(4);
  (stream << ... << parts);
  return stream.str();
}

/// A word from a file, made short and safe to print.
inline std::string quoted_word(std::string_view word) {
  std::string shown(word.substr(0, 32));
  std::replace_if(shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + "'";
}

}  // namespace gleaux
