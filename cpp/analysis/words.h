// Words and numbers of a text, eight bytes at a time. Nothing is read at or beyond `end`.
#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>

namespace gleaux {

inline bool rarely(bool happens) { return __builtin_expect(static_cast<long>(happens), 0) != 0; }

inline bool is_space(char c) {
  static constexpr auto spaces = [] {
    std::array<bool, 256> table{};
    for (const char space : {' ', '\t', '\n', '\v', '\f', '\r'}) table[space] = true;
    return table;
  }();
  return spaces[static_cast<unsigned char>(c)];
}

/// White space within a line.
inline bool is_blank(char c) { return is_space(c) && c != '\n'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline const char* skip_blanks(const char* at, const char* end) {
  while (at < end && is_blank(*at)) ++at;
  return at;
}

/// Reads any decimal number, inf or nan, exactly rounded. Returns the end of the word, or null if
/// the word is no number.
const char* read_any_number(const char* at, const char* end, double& value);

namespace eight {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first byte must be the lowest");

constexpr std::uint64_t each(std::uint64_t byte) { return byte * 0x0101010101010101U; }

inline std::uint64_t load(const char* at) {
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, at, sizeof(bytes));
  return bytes;
}

/// The number of bytes before the first whose top bit is set.
inline std::size_t before_mark(std::uint64_t marks) {
  marks &= each(0x80);
  return marks == 0 ? 8 : static_cast<unsigned>(__builtin_ctzll(marks)) / 8;
}

/// Appends up to eight digits to a number, and returns how many there were.
inline std::size_t append_digits(const char* at, std::uint64_t& number) {
  static constexpr std::array<std::uint64_t, 9> tens = {
      1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  std::uint64_t digits = load(at) ^ each('0');
  const std::size_t count = before_mark(digits | (digits + each(0x80 - 10)));
  if (rarely(count == 0)) return 0;
  // Leading zeros fill the word. Then neighbours join to numbers of two, four and eight digits.
  digits <<= 8 * (8 - count);
  digits = ((digits * ((10U << 8U) + 1)) >> 8U) & 0x00FF00FF00FF00FFU;
  digits = ((digits * ((100U << 16U) + 1)) >> 16U) & 0x0000FFFF0000FFFFU;
  digits = (digits * ((std::uint64_t{10'000} << 32U) + 1)) >> 32U;
  number = (number * tens[count]) + digits;
  return count;
}

}  // namespace eight

inline const char* skip_word(const char* at, const char* end) {
  while (end - at >= 8) {
    const std::uint64_t bytes = eight::load(at);
    const std::size_t count = eight::before_mark((bytes - eight::each(' ' + 1)) & ~bytes);
    at += count;
    if (count < 8) break;
  }
  while (at < end && !is_space(*at)) ++at;
  return at;
}

/// As `read_any_number`, and faster for up to 15 digits and small exponents. There the digits and
/// the power of ten are both exact doubles, so that one operation rounds correctly.
[[gnu::always_inline]] inline const char* read_number(const char* start, const char* end,
                                                      double& value) {
  static constexpr std::array<double, 23> tens = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  static constexpr std::array<double, 2> signs = {1, -1};  // a branch on the sign is unpredictable
  constexpr std::size_t exact_digits = 15;
  constexpr std::ptrdiff_t reach = 32;  // of a sign, 8 digits, a point, 16 digits, e-99 and a space
  if (rarely(end - start < reach)) return read_any_number(start, end, value);

  const auto negative = static_cast<std::size_t>(*start == '-');
  const char* at = start + negative;
  std::uint64_t number = static_cast<unsigned char>(*at) - std::uint64_t{'0'};
  std::size_t digits = 1;
  if (at[1] != '.' || number > 9) {
    number = 0;
    digits = eight::append_digits(at, number);
  }
  at += digits;
  std::size_t decimals = 0;
  if (*at == '.') {
    decimals = eight::append_digits(++at, number);
    if (rarely(is_digit(at[decimals]))) decimals += eight::append_digits(at + decimals, number);
    at += decimals;
  }
  if (rarely(digits + decimals - 1 >= exact_digits)) return read_any_number(start, end, value);
  const double whole = static_cast<double>(static_cast<std::int64_t>(number)) * signs[negative];
  if (is_space(*at)) {
    value = decimals == 0 ? whole : whole / tens[decimals];
    return at;
  }
  const bool two_digit_exponent = (*at == 'e' || *at == 'E') && (at[1] == '-' || at[1] == '+') &&
                                  is_digit(at[2]) && is_digit(at[3]) && is_space(at[4]);
  const int exponent = ((at[1] == '-' ? -1 : 1) * ((10 * (at[2] - '0')) + (at[3] - '0'))) -
                       static_cast<int>(decimals);
  if (!two_digit_exponent || std::abs(exponent) >= static_cast<int>(tens.size())) {
    return read_any_number(start, end, value);
  }
  value = exponent < 0 ? whole / tens[-exponent] : whole * tens[exponent];
  return at + 4;
}

}  // namespace gleaux
