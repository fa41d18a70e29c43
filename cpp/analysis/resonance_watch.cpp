#include "analysis/resonance_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gleaux {
namespace {

constexpr std::size_t min_pairs = 16;  // of readings that are a round apart
constexpr double standard_errors = 5;
// The share of the swing's square that must come again in the next round.
constexpr double locked = 0.6;
// The bend of a temperature that still relaxes can feign a smaller swing.
constexpr double least_swing = 0.05;

}  // namespace

std::optional<TemperatureDeparture> ResonanceWatch::add(const TemperatureReading& reading,
                                                        int every,
                                                        const TemperatureAllowance& allowance) {
  if (every == 1) return std::nullopt;
  const auto round = static_cast<std::size_t>(every);
  const std::size_t pairs = std::max(min_pairs, round);
  readings_.push_back(reading);
  if (readings_.size() < pairs + (2 * round)) return std::nullopt;
  const std::vector<TemperatureReading> readings = std::exchange(readings_, {});
  const auto level = [&](std::size_t k) { return readings[k].at_least / readings[k].target; };
  // The middle reading of a round, less the round's mean.
  const auto swing = [&](std::size_t first) {
    double sum = (level(first) + level(first + round)) / 2;
    for (std::size_t k = 1; k < round; ++k) sum += level(first + k);
    return level(first + (round / 2)) - (sum / every);
  };
  const auto count = static_cast<double>(pairs);
  double repeated = 0;
  double square = 0;
  double early = 0;
  double late = 0;
  double mean = 0;
  for (std::size_t k = 0; k < pairs; ++k) {
    repeated += swing(k) * swing(k + round) / count;
    square += (std::pow(swing(k), 2) + std::pow(swing(k + round), 2)) / (2 * count);
    early += swing(k) / count;
    late += swing(k + round) / count;
    mean += level(k + (2 * round)) / count;
  }
  // A force that acts in one step of K lowers that step's reading by K times the mean bias.
  const double known = (2 * every * allowance.bias * allowance.bias) + (least_swing * least_swing);
  const double noise = 2 / reading.freedom / std::sqrt(count);
  if (repeated - (early * late) < std::max(locked * square, known + (standard_errors * noise)) ||
      std::abs(mean - 1) < tolerated_departure + allowance.bias) {
    return std::nullopt;
  }
  return TemperatureDeparture{mean * reading.target, reading.target,
                              static_cast<double>(readings.size()) * reading.time};
}

}  // namespace gleaux
