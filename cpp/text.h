#pragma once

#include <locale>
#include <sstream>
#include <string>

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

}  // namespace gleaux
