#include "model/time_units.h"

#include "model/input_error.h"
#include "model/text.h"

namespace gleaux {

const std::vector<TimeUnit>& time_units() {
  static const std::vector<TimeUnit> units = {{"fs", 1e-15, {"real", "electron"}},
                                              {"ps", 1e-12, {"metal"}},
                                              {"ns", 1e-9, {"nano"}},
                                              {"us", 1e-6, {"micro"}},
                                              {"s", 1.0, {"si", "cgs"}},
                                              {"lj", 0.0, {"lj"}}};
  return units;
}

const TimeUnit& time_unit_named(const std::string& name) {
  std::string known;
  for (const TimeUnit& unit : time_units()) {
    if (unit.name == name) return unit;
    if (!known.empty()) known += &unit == &time_units().back() ? " or " : ", ";
    known += unit.name;
  }
  throw InputError(text("unknown time unit ", quoted_word(name), ": use ", known));
}

const TimeUnit& time_unit_of_style(const std::string& style) {
  for (const TimeUnit& unit : time_units()) {
    for (const std::string& user : unit.styles) {
      if (user == style) return unit;
    }
  }
  throw InputError(text("unknown unit style ", style));
}

}  // namespace gleaux
