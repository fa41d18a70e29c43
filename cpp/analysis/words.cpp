#include "analysis/words.h"

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <string>

#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace gleaux {

#ifdef __cpp_lib_to_chars

namespace {

// Of a number that no double holds: whether it is too small, and not too large.
bool underflows(const char* at, const char* end) {
  const char* const mark = std::find_if(at, end, [](char c) { return c == 'e' || c == 'E'; });
  const char* const leading = std::find_if(at, mark, [](char c) { return c > '0' && c <= '9'; });
  double exponent = 0;
  for (const char* digit = mark; digit < end; ++digit) {
    if (is_digit(*digit)) exponent = (10 * exponent) + (*digit - '0');
  }
  if (std::find(mark, end, '-') != end) exponent = -exponent;
  return exponent + static_cast<double>(std::find(at, mark, '.') - leading) < 0;
}

}  // namespace

const char* read_any_number(const char* at, const char* end, double& value) {
  if (end - at > 1 && at[0] == '+' && at[1] != '-') ++at;
  const auto [stop, fault] = std::from_chars(at, end, value);
  if (fault == std::errc::invalid_argument || (stop < end && !is_space(*stop))) return nullptr;
  if (fault == std::errc::result_out_of_range) {
    value = std::copysign(underflows(at, stop) ? 0 : HUGE_VAL, *at == '-' ? -1 : 1);
  }
  return stop;
}

#else  // before GCC 11, from_chars reads only integers

const char* read_any_number(const char* at, const char* end, double& value) {
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  const std::string word(at, skip_word(at, end));
  if (word.empty() || word.find_first_of("xX") != std::string::npos) return nullptr;
  char* stop = nullptr;
  value = strtod_l(word.c_str(), &stop, plain);
  return stop == word.c_str() + word.size() ? at + word.size() : nullptr;
}

#endif

}  // namespace gleaux
