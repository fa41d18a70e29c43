#pragma once

#include <cstdint>
#include <string>

namespace gleaux {

/// 64-bit FNV-1a. Unlike std::hash it is the same on every platform, as restart files need.
class Hash {
 public:
  Hash& add(std::uint64_t word) {
    for (unsigned shift = 0; shift < 64; shift += 8) add_byte((word >> shift) & 0xFFU);
    return *this;
  }
  Hash& add(const std::string& letters) {
    for (const char letter : letters) add_byte(static_cast<unsigned char>(letter));
    return add(letters.size());
  }
  [[nodiscard]] std::uint64_t value() const { return value_; }
  [[nodiscard]] std::uint32_t folded() const {
    return static_cast<std::uint32_t>(value_ ^ (value_ >> 32U));
  }

 private:
  void add_byte(std::uint64_t byte) { value_ = (value_ ^ byte) * 0x100000001B3U; }

  std::uint64_t value_ = 0xCBF29CE484222325U;
};

}  // namespace gleaux
