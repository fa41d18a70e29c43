// What a model says of itself besides its dynamics. docs/reference/model-file.md has the entries.
#pragma once

#include <array>
#include <optional>
#include <string>

namespace gleaux {

struct Provenance {
  /// "free" for all the friction of a particle, "matched" for what its forces leave, else empty.
  std::string purpose;
  std::string motion;                     ///< "translation" or "spin", where it is known
  std::string fix;                        ///< the style that a matched model was tuned under
  std::optional<double> variance;         ///< C(0) of the data, in their units
  std::optional<double> kt_over_mass;     ///< in (m/s)^2, kT/I in 1/s^2, or reduced with lj
  std::optional<double> diffusion_error;  ///< in units of kT/m, so a time
  std::optional<double> vacf_error;       ///< of C / C(0) at long lags
  std::optional<double> window;           ///< the largest lag of the fitted VACF
};

struct WordEntry {
  const char* keyword;
  std::string Provenance::* value;
  const char* choices;  ///< as a message lists them
};

constexpr std::array<WordEntry, 3> word_entries = {
    {{"purpose", &Provenance::purpose, "free or matched"},
     {"motion", &Provenance::motion, "translation or spin"},
     {"fix", &Provenance::fix, "gle/aux or gle/flow or gle/solvent"}}};

struct NumberEntry {
  const char* keyword;
  std::optional<double> Provenance::* value;
  int time_power;  ///< of its unit
  bool may_be_zero;
};

constexpr std::array<NumberEntry, 5> number_entries = {
    {{"variance", &Provenance::variance, -2, false},
     {"kT/m", &Provenance::kt_over_mass, 0, false},
     {"diffusion_error", &Provenance::diffusion_error, 1, true},
     {"vacf_error", &Provenance::vacf_error, 0, true},
     {"window", &Provenance::window, 1, false}}};

}  // namespace gleaux
