// The restart data of fix gle/aux, in each released format. A change needs a new version, a sample
// in tests/data, and a row in docs/development.md.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>

#include "atom.h"
#include "bath/fix_gle_aux.h"
#include "common/host.h"
#include "model/text.h"

namespace LAMMPS_NS {
namespace {

using gleaux::RestartRecord;

constexpr double present_version = 4;

// The numbers that follow the common ones. Format 3 is the same without the spin.
enum Own : std::uint8_t { spin_step, lag, acted, own_numbers };

struct Format2 {
  double version = 0;
  double fingerprint = 0;
  double salt = 0;
  double noise_step = 0;
  double given_energy = 0;
  double atoms = 0;
  // Format 1 ends here, and meant these values.
  double unsettled_energy = 0;
  double salt_is_set = 1;
  std::array<double, own_numbers> own = {};
};

RestartRecord from_format_2(const char* buffer, std::size_t bytes) {
  Format2 old;
  std::memcpy(static_cast<void*>(&old), buffer, bytes);
  return {{old.version, old.fingerprint, old.atoms, old.salt, old.salt_is_set, 0, old.noise_step,
           old.given_energy, old.unsettled_energy},
          {old.own.begin(), old.own.end()}};
}

// Format 1 could hold a stale count of atoms. Lost atoms leave gaps in the IDs, by which each
// record is then checked; delete_atoms closes them, after which a wrong record could pass.
bool may_have_lost_atoms(LAMMPS& lammps, double recorded) {
  const Atom& atom = *lammps.atom;
  const bool gaps =
      std::any_of(atom.tag, atom.tag + atom.nlocal, [&](tagint id) { return id > atom.natoms; });
  return gleaux::on_any_rank(lammps, gaps) && recorded > static_cast<double>(atom.natoms);
}

}  // namespace

RestartRecord FixGLEAux::own_record() const {
  RestartRecord record{{}, gleaux::Vector(own_numbers)};
  record.common.version = present_version;
  if (spin_) record.own[spin_step] = static_cast<double>(spin_->integrator.key().step);
  record.own[lag] = clock_.lag();
  record.own[acted] = clock_.acted() ? 1 : 0;
  return record;
}

void FixGLEAux::resume(const gleaux::Vector& own) {
  if (spin_) spin_->integrator.key().step = static_cast<std::uint64_t>(own[spin_step]);
  clock_.resume(static_cast<int>(own[lag]), own[acted] != 0);
}

RestartRecord FixGLEAux::read_record(const char* buffer) {
  spin_checks_.model.skip_start();
  double version = 0;
  std::memcpy(&version, buffer, sizeof version);
  if (version == 1) {
    RestartRecord record = from_format_2(buffer, offsetof(Format2, unsettled_energy));
    if (may_have_lost_atoms(*lmp, record.common.atoms)) record.common.atoms = count_atoms();
    restarts_in_velocities_ = true;
    return record;
  }
  if (version == 2) return from_format_2(buffer, sizeof(Format2));
  if (version != 3 && version != present_version) {
    fail(gleaux::text("the restart data has format ", version,
                      ", and this release reads formats 1 to ", present_version));
  }
  RestartRecord record = own_record();
  std::memcpy(&record.common, buffer, sizeof record.common);
  std::memcpy(record.own.data(), buffer + sizeof record.common, own_numbers * sizeof(double));
  return record;
}

void FixGLEAux::unpack_restart(int i, int nth) {
  Thermostat::unpack_restart(i, nth);
  if (!restarts_in_velocities_) return;
  const double root_mass =
      std::sqrt(atom->rmass != nullptr ? atom->rmass[i] : atom->mass[atom->type[i]]);
  for (std::ptrdiff_t row = 0; row < state().rows(); ++row) state().at(i, row) *= root_mass;
}

}  // namespace LAMMPS_NS
