// Tells from a thermostat's readings whether its atoms stay off their temperature.
#pragma once

#include <optional>
#include <vector>

#include "model/model.h"

namespace gleaux {

/// Stock thermostats are off by up to half of this at the timesteps that people use.
constexpr double tolerated_departure = 0.02;

/// One measurement. The timestep and the count of degrees of freedom may leave it a range.
struct TemperatureReading {
  double at_least = 0;
  double at_most = 0;
  double target = 0;
  double freedom = 0;
  double time = 0;  ///< since the reading before
};

/// What may keep a sound run off its target.
struct TemperatureAllowance {
  double bias = 0;           ///< known relative error of the readings
  double relaxation = 0;     ///< the time in which a free particle's energy relaxes
  double slow_exchange = 0;  ///< the time over which the system's energy may fluctuate

  /// Widens the times to those of a model, with or without forces on the atoms.
  void include(const Model& model, bool forces);
};

struct TemperatureDeparture {
  double temperature = 0;
  double target = 0;
  double time = 0;  ///< for which it has lasted
};

/// Follows each stretch of readings on one side of the target. A stretch is a departure once it is
/// long, beyond the noise, and no longer closing in. A cold start or a ramp is none, since its
/// temperature keeps moving toward the target.
class TemperatureWatch {
 public:
  std::optional<TemperatureDeparture> add(const TemperatureReading& reading,
                                          const TemperatureAllowance& allowance);

 private:
  // Sums over readings.
  struct Block {
    TemperatureReading sum;
    double readings = 0;

    Block& operator+=(const Block& other);
  };
  struct Span;

  [[nodiscard]] double gap_of(const Block& block) const;
  [[nodiscard]] Span span(std::size_t first, std::size_t end) const;
  [[nodiscard]] bool is_off(const TemperatureAllowance& allowance) const;
  [[nodiscard]] bool closes_in(std::size_t first, const TemperatureAllowance& allowance) const;
  [[nodiscard]] std::optional<TemperatureDeparture> judge(
      const TemperatureAllowance& allowance) const;

  std::vector<Block> blocks_;  // of the present stretch
  Block open_;
  double side_ = 1;  // +1 in a hot stretch, -1 in a cold one
};

}  // namespace gleaux
