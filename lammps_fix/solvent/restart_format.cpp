// The restart data of fix gle/solvent. A change needs a new version, a sample in tests/data, and a
// line in docs/development.md.
#include <algorithm>
#include <cstring>

#include "model/text.h"
#include "solvent/fix_gle_solvent.h"
#include "solvent/modes.h"

namespace LAMMPS_NS {
namespace {

using gleaux::RestartRecord;

constexpr double present_version = 1;

// The numbers that follow the common ones. The geometry comes next, and then the modes' state.
enum Own : std::uint8_t { size, steps, time, load, counters };

}  // namespace

RestartRecord FixGLESolvent::own_record() const {
  RestartRecord record{{}, {0, static_cast<double>(steps_), time_, load_}};
  record.common.version = present_version;
  const gleaux::Vector& modes = modes_ ? modes_->state : saved_state_;
  record.own.insert(record.own.end(), geometry_.begin(), geometry_.end());
  record.own.insert(record.own.end(), modes.begin(), modes.end());
  record.own[size] = static_cast<double>(record.own.size());
  return record;
}

RestartRecord FixGLESolvent::read_record(const char* buffer) {
  RestartRecord record;
  std::memcpy(&record.common.version, buffer, sizeof(double));
  if (record.common.version != present_version) {
    fail(gleaux::text("the restart data has format ", record.common.version,
                      ", and this release reads format ", present_version));
  }
  std::memcpy(&record.common, buffer, sizeof record.common);
  double count = 0;
  std::memcpy(&count, buffer + sizeof record.common, sizeof count);
  record.own.resize(static_cast<std::size_t>(count));
  std::memcpy(record.own.data(), buffer + sizeof record.common, record.own.size() * sizeof(double));
  return record;
}

void FixGLESolvent::resume(const gleaux::Vector& own) {
  steps_ = static_cast<int>(own[steps]);
  time_ = own[time];
  load_ = own[load];
  std::copy_n(own.begin() + counters, geometry_.size(), geometry_.begin());
  saved_state_.assign(own.begin() + counters + std::tuple_size_v<Geometry>, own.end());
}

}  // namespace LAMMPS_NS
