#include "analysis/temperature_watch.h"

#include <algorithm>
#include <cmath>

namespace gleaux {
namespace {

// Each block lasts a relaxation time or more. So many leave four in the shortest span.
constexpr std::size_t min_blocks = 16;
// A memory gives a fast vibration next to no friction. A crystal's energy takes about this many
// relaxation times to follow the bath.
constexpr double slowest_exchange = 100;
// Standard errors by which the departure must stand out, and an approach to the target.
constexpr double clearly = 3;
constexpr double probably = 2;
// Shares of the gap that close while a stretch doubles in length. The readings must rule out the
// first. At the second, the target is out of reach of any run.
constexpr double brisk_approach = 0.25;
constexpr double futile_approach = 0.02;
// A temperature that follows a ramp lags by at most so many times of the exchange of energy.
constexpr double longest_lag = 20;

}  // namespace

// A free particle's excess energy decays as the square of its VACF.
void TemperatureAllowance::include(const Model& model, bool forces) {
  Vector velocity(model.size());
  velocity[0] = 1;
  const double time = 2 * LyapunovSolver(model.drift(), velocity).covariance(0)(0, 0);
  const double least_friction = std::max(-model.drift()(0, 0), 1 / (slowest_exchange * time));
  relaxation = std::max(relaxation, time);
  slow_exchange = std::max({slow_exchange, time, forces ? 1 / least_friction : 0});
}

TemperatureWatch::Block& TemperatureWatch::Block::operator+=(const Block& other) {
  sum.at_least += other.sum.at_least;
  sum.at_most += other.sum.at_most;
  sum.target += other.sum.target;
  sum.freedom += other.sum.freedom;
  sum.time += other.sum.time;
  readings += other.readings;
  return *this;
}

// Some blocks in a row. A gap is the share of the target by which the stretch's side is off.
struct TemperatureWatch::Span {
  Block all;
  double temperature = 0;
  double target = 0;
  double gap = 0;
  double least_gap = HUGE_VAL;  // of any block
  double blocks = 0;
  double squares = 0;  // of the blocks' deviations from `gap`

  // The standard error of the difference between two gaps.
  [[nodiscard]] double error_beside(const Span& other) const {
    const double variance = (squares + other.squares) / (blocks + other.blocks - 2);
    return std::sqrt(variance * (1 / blocks + 1 / other.blocks));
  }
};

// By the bound that lies nearer to the target.
double TemperatureWatch::gap_of(const Block& block) const {
  return side_ * ((side_ > 0 ? block.sum.at_least : block.sum.at_most) / block.sum.target - 1);
}

TemperatureWatch::Span TemperatureWatch::span(std::size_t first, std::size_t end) const {
  Span found;
  for (std::size_t k = first; k < end; ++k) found.all += blocks_[k];
  found.gap = gap_of(found.all);
  found.target = found.all.sum.target / found.all.readings;
  found.temperature = found.target * (1 + side_ * found.gap);
  found.blocks = static_cast<double>(end - first);
  for (std::size_t k = first; k < end; ++k) {
    found.least_gap = std::min(found.least_gap, gap_of(blocks_[k]));
    found.squares += std::pow(gap_of(blocks_[k]) - found.gap, 2);
  }
  return found;
}

std::optional<TemperatureDeparture> TemperatureWatch::add(const TemperatureReading& reading,
                                                          const TemperatureAllowance& allowance) {
  open_ += Block{reading, 1};
  const bool first = blocks_.empty();
  if (open_.sum.time < allowance.relaxation || (!first && open_.readings < blocks_[0].readings)) {
    return std::nullopt;
  }
  if (first) side_ = open_.sum.at_least > open_.sum.target ? 1 : -1;
  blocks_.push_back(open_);
  open_ = {};
  if (!is_off(allowance)) blocks_.clear();
  if (blocks_.size() == 2 * min_blocks) {
    for (std::size_t k = 0; k < min_blocks; ++k) {
      blocks_[k] = blocks_[2 * k];
      blocks_[k] += blocks_[(2 * k) + 1];
    }
    blocks_.resize(min_blocks);
  }
  return blocks_.size() >= min_blocks ? judge(allowance) : std::nullopt;
}

// A stretch ends when its last quarter is on target.
bool TemperatureWatch::is_off(const TemperatureAllowance& allowance) const {
  const std::size_t count = blocks_.size();
  const Span last = span(count - std::min(count, std::max(count, min_blocks) / 4), count);
  return last.gap > tolerated_departure + allowance.bias;
}

// Whether the blocks from `first` on move toward the target: their last two thirds beside the rest.
bool TemperatureWatch::closes_in(std::size_t first, const TemperatureAllowance& allowance) const {
  const std::size_t split = first + ((blocks_.size() - first + 1) / 3);
  const Span early = span(first, split);
  const Span late = span(split, blocks_.size());
  const double least = std::max(probably * late.error_beside(early), futile_approach * late.gap);
  // On a ramp the target moves away, and the gap may even grow until the lag has built up.
  const double moved = side_ * (early.temperature - late.temperature) / late.target;
  const double interval = (early.all.sum.time + late.all.sum.time) / 2;
  return early.gap - late.gap > least ||
         (moved > least && late.gap * interval < longest_lag * allowance.slow_exchange * moved);
}

// The first quarter is left to whatever began the stretch.
std::optional<TemperatureDeparture> TemperatureWatch::judge(
    const TemperatureAllowance& allowance) const {
  const std::size_t count = blocks_.size();
  const double duration = span(0, count).all.sum.time;
  const Span early = span(count / 4, count / 2);
  const Span late = span(count / 2, count);

  // A reading has the canonical variance 2 / freedom. Slow exchange keeps the mean of many noisy.
  const double freedom = late.all.sum.freedom / late.all.readings;
  const double unaveraged = allowance.slow_exchange / (allowance.slow_exchange + late.all.sum.time);
  const double noise = std::sqrt(2 / freedom * (unaveraged + 1 / late.all.readings));
  const double explained = tolerated_departure + allowance.bias + (clearly * noise);
  const double approach = std::max(0.0, early.gap - late.gap);
  const bool stays = approach + (probably * late.error_beside(early)) < brisk_approach * late.gap;
  // Its own growth makes a runaway look noisy.
  const bool runs_away = late.least_gap > std::max(explained, early.gap + (clearly * noise));
  if (duration < allowance.slow_exchange / 2 || late.gap < explained || !(stays || runs_away) ||
      closes_in(count / 4, allowance) || closes_in(count / 2, allowance)) {
    return std::nullopt;
  }
  return TemperatureDeparture{late.temperature, late.target, duration};
}

}  // namespace gleaux
