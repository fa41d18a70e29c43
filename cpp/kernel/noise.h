// Counter-based Gaussian noise: Philox4x32-10 (Salmon et al., SC'11), then the
// Box-Muller transform. Only correctly rounded operations are used, so the bits are the same
// on every processor. A change here changes every restarted trajectory.
#pragma once

#include "kernel/kernel.h"
#include "kernel/numbers.h"

namespace gleaux::GLEAUX_ISA {

/// Four 32-bit words an atom, each in the low half of a lane. The high halves are ignored.
using Block = std::array<Wide, 4>;

constexpr std::size_t philox_rounds = 10;

/// The key of each round.
struct RoundKeys {
  RoundKeys(std::uint32_t first, std::uint32_t second) {
    for (auto& round : rounds) {
      round = {first, second};
      first += 0x9E3779B9U;
      second += 0xBB67AE85U;
    }
  }
  std::array<std::array<std::uint64_t, 2>, philox_rounds> rounds;
};

/// Encrypts several counters side by side, which hides the latency of the multiplications.
/// Calls meanwhile(round) in each round.
template <std::size_t count, class Work>
GLEAUX_INLINE void philox(const RoundKeys& keys, std::array<Block, count>& blocks, Work meanwhile) {
  GLEAUX_UNROLL
  for (std::size_t round = 0; round < philox_rounds; ++round) {
    const auto& key = keys.rounds[round];
    meanwhile(round);
    GLEAUX_UNROLL
    for (Block& block : blocks) {
      const Wide first = wide_product(block[0], Wide{} + 0xD2511F53U);
      const Wide second = wide_product(block[2], Wide{} + 0xCD9E8D57U);
      block = {(second >> 32U) ^ block[1] ^ key[0], second, (first >> 32U) ^ block[3] ^ key[1],
               first};
    }
  }
}

struct Idle {
  GLEAUX_INLINE void operator()(std::size_t /*round*/) const {}
};

template <std::size_t count>
GLEAUX_INLINE void philox(const RoundKeys& keys, std::array<Block, count>& blocks) {
  philox(keys, blocks, Idle{});
}

GLEAUX_INLINE Block counter(const NoiseKey& key, Wide id) {
  const std::uint64_t position = key.step | (std::uint64_t{key.stream} << 56U);
  return {id, id >> 32U, Wide{} + position, Wide{} + (position >> 32U)};
}

GLEAUX_INLINE Floats to_floats(Words words) { return to_floats(same_bits<Ints>(words)); }

/// -2 log(u) for u in (0, 1], from u = 2^e m and the series of atanh((m - 1) / (m + 1)).
GLEAUX_INLINE Floats minus_two_log(Floats u) {
  constexpr std::int32_t root_half_bits = 0x3F3504F3;
  const Ints offset = same_bits<Ints>(u) - root_half_bits;
  const Floats exponent = to_floats(offset >> 23);
  const auto mantissa = same_bits<Floats>((offset & 0x7FFFFF) + root_half_bits);
  const Floats s = (1.0F - mantissa) / (1.0F + mantissa);
  const Floats q = s * s;
  const Floats series = 4.0F + (q * (4.0F / 3 + q * (4.0F / 5 + q * (4.0F / 7))));
  return (s * series) - (exponent * 1.3862943611F);
}

/// Two normal numbers from two words. 39 bits set the radius, which so reaches 7.4, and 24 the
/// angle. Each number is exact to single precision.
GLEAUX_INLINE std::array<Floats, 2> box_muller(Words first, Words second) {
  const Floats fine = to_floats(second & 0xFFU) + 0.5F;
  const Floats uniform = (to_floats(first >> 1U) * 0x1p-31F) + (fine * 0x1p-39F);
  const Words sign = second & 0x80000000U;
  const auto radius = same_bits<Floats>(same_bits<Words>(root(minus_two_log(uniform))) ^ sign);

  // An angle in (-pi/4, pi/4) keeps the series short; the swap and the sign fill the circle.
  const Floats angle =
      (to_floats((second >> 9U) & 0x3FFFFFU) - (0x1p21F - 0.5F)) * (1.5707963268F * 0x1p-22F);
  const Floats q = angle * angle;
  const Floats sine =
      angle * (1.0F - q * (1.0F / 6 - q * (1.0F / 120 - q * (1.0F / 5040 - q * (1.0F / 362880)))));
  const Floats cosine =
      1.0F - (q * (1.0F / 2 - q * (1.0F / 24 - q * (1.0F / 720 - q * (1.0F / 40320)))));
  const auto swap = (second & 0x100U) != 0;
  return {radius * (swap ? sine : cosine), radius * (swap ? cosine : sine)};
}

// Words 0 and 1 of a block give x and y, and words 2 and 3 give z.
#ifdef GLEAUX_ONE_LANE
struct Normals {
  std::array<Floats, 3> values;

  [[nodiscard]] GLEAUX_INLINE Real along(std::ptrdiff_t axis) const { return values[axis]; }
};

GLEAUX_INLINE Normals box_muller(const Block& block) {
  const auto plane = box_muller(static_cast<Words>(block[0]), static_cast<Words>(block[1]));
  return {{plane[0], plane[1],
           box_muller(static_cast<Words>(block[2]), static_cast<Words>(block[3]))[0]}};
}
#else
/// One vector of atoms' normal numbers: x, z and y, each `lanes` long, then a spare.
struct Normals {
  std::array<Floats, 2> values;

  [[nodiscard]] GLEAUX_INLINE Real along(std::ptrdiff_t axis) const {
    const std::ptrdiff_t place = (2 * axis) % 3;
    return widen(load<HalfFloats>(reinterpret_cast<const float*>(values.data()) + (place * lanes)));
  }
};

GLEAUX_INLINE Normals box_muller(const Block& block) {
  return {box_muller(low_words(block[0], block[2]), low_words(block[1], block[3]))};
}
#endif

GLEAUX_INLINE Normals normals_of(const RoundKeys& keys, const NoiseKey& key, Wide id) {
  std::array<Block, 1> block = {counter(key, id)};
  philox(keys, block);
  return box_muller(block[0]);
}

}  // namespace gleaux::GLEAUX_ISA
