#include "host.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "atom.h"
#include "comm.h"
#include "model/model_file.h"
#include "model/text.h"
#include "model/time_units.h"
#include "modify.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

bool starts_with(const std::string& name, const char* prefix) { return name.rfind(prefix, 0) == 0; }

bool is_constraint(const Fix& fix) {
  return starts_with(fix.style, "shake") || starts_with(fix.style, "rattle");
}

// Both kinds of fix are often given the group "all" and act on only some of its atoms.
bool acts_on_group(LAMMPS& lammps, Fix& other, int group_bit) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  int dimensions = 0;
  const auto* body =
      static_cast<const int*>(other.rigid_flag != 0 ? other.extract("body", dimensions) : nullptr);
  const bool needs_bond = is_constraint(other) && atom.nspecial != nullptr;
  bool overlap = false;
  for (int i = 0; i < atom.nlocal; ++i) {
    if ((atom.mask[i] & group_bit) == 0 || (atom.mask[i] & other.groupbit) == 0) continue;
    if (body != nullptr && dimensions == 1 && body[i] < 0) continue;
    if (needs_bond && atom.nspecial[i][0] == 0) continue;
    overlap = true;
  }
  return on_any_rank(lammps, overlap);
}

// Turns the step number back by one while it lives.
class PreviousStep {
 public:
  explicit PreviousStep(LAMMPS_NS::Update& update) : update_(update) { --update_.ntimestep; }
  PreviousStep(const PreviousStep&) = delete;
  PreviousStep& operator=(const PreviousStep&) = delete;
  ~PreviousStep() { ++update_.ntimestep; }

 private:
  LAMMPS_NS::Update& update_;
};

// LAMMPS' atom IDs have 32 or 64 bits, depending on its build.
template <class Id>
void set_ids(Atoms& atoms, const Id* ids) {
  if constexpr (sizeof(Id) == sizeof(std::int64_t)) {
    atoms.wide_id = ids;
  } else {
    atoms.id = ids;
  }
}

}  // namespace

bool on_any_rank(LAMMPS& lammps, bool condition) {
  int here = condition ? 1 : 0;
  int anywhere = 0;
  MPI_Allreduce(&here, &anywhere, 1, MPI_INT, MPI_MAX, lammps.world);
  return anywhere != 0;
}

GlobalSum global_sum(LAMMPS& lammps) {
  return [&lammps](double* values, int count) {
    const std::vector<double> own(values, values + count);
    MPI_Allreduce(own.data(), values, count, MPI_DOUBLE, MPI_SUM, lammps.world);
  };
}

std::string from_first_rank(LAMMPS& lammps, const std::function<std::string()>& work) {
  std::string content;
  int failed = 0;
  if (lammps.comm->me == 0) {
    try {
      content = work();
    } catch (const InputError& fault) {
      content = fault.what();
      failed = 1;
    }
  }
  std::array<int, 2> header = {failed, static_cast<int>(content.size())};
  MPI_Bcast(header.data(), 2, MPI_INT, 0, lammps.world);
  content.resize(header[1]);
  MPI_Bcast(content.data(), header[1], MPI_CHAR, 0, lammps.world);
  if (header[0] != 0) throw InputError(content);
  return content;
}

Model read_shared_model(LAMMPS& lammps, const std::string& path) {
  return parse_model(from_first_rank(lammps, [&] { return read_model_text(path); }), path);
}

InstructionSet instruction_set_of_rank(LAMMPS& lammps) {
  InstructionSet chosen{};
  std::string cause = "GLEAUX_ISA names an instruction set that some ranks lack";
  try {
    chosen = chosen_instruction_set();
  } catch (const InputError& fault) {
    cause = fault.what();
  }
  if (on_any_rank(lammps, chosen.kernel == nullptr)) throw InputError(cause);
  return chosen;
}

std::string host_time_unit(const LAMMPS& lammps) {
  return time_unit_of_style(lammps.update->unit_style).name;
}

void require_sole_integrator(LAMMPS& lammps, const Fix& fix) {
  if (starts_with(lammps.update->integrate_style, "respa")) {
    throw InputError("rRESPA (run_style respa) is not supported; use run_style verlet");
  }
  for (Fix* other : lammps.modify->get_fix_list()) {
    const bool constrains = other->rigid_flag != 0 || is_constraint(*other);
    if (other == &fix || (!constrains && other->time_integrate == 0)) continue;
    if (!acts_on_group(lammps, *other, fix.groupbit)) continue;
    throw InputError(text(
        "the group of fix ", fix.id, " overlaps with fix ", other->id, " (", other->style, "): ",
        constrains ? "rigid bodies and constraints are not supported"
                   : "gle/aux integrates time itself, so atoms would move twice"));
  }
}

Atoms local_atoms(const LAMMPS& lammps, const Fix& fix) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  Atoms atoms;
  if (atom.nlocal == 0) return atoms;
  atoms.count = atom.nlocal;
  atoms.x = atom.x[0];
  atoms.v = atom.v[0];
  atoms.f = atom.f[0];
  set_ids(atoms, atom.tag);
  atoms.mask = atom.mask;
  atoms.group_bit = fix.groupbit;
  if (atom.rmass != nullptr) {
    atoms.mass = atom.rmass;
  } else {
    atoms.mass = atom.mass;
    atoms.type = atom.type;
    const double first = atom.mass[1];
    if (std::all_of(atom.mass + 1, atom.mass + 1 + atom.ntypes,
                    [first](double mass) { return mass == first; })) {
      atoms.common_mass = first;
    }
  }
  return atoms;
}

void measure_flow(LAMMPS& lammps, LAMMPS_NS::Compute& compute, const Atoms& atoms,
                  std::vector<double>& flow) {
  // The atoms still stand as in the last step. Under this step's number, other users of the
  // compute would take its bins for current after the atoms have moved and been reordered.
  const PreviousStep previous(*lammps.update);
  compute.compute_scalar();
  flow.assign(3 * atoms.count, 0.0);
  for (std::ptrdiff_t i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) == 0 || (atoms.mask[i] & compute.groupbit) == 0) continue;
    const double* const v = atoms.v + (3 * i);
    std::array<double, 3> thermal = {v[0], v[1], v[2]};
    compute.remove_bias(static_cast<int>(i), thermal.data());
    // temp/partial and temp/region zero a component whatever its value. A second velocity tells
    // that from an atom that just happens to move with the flow, as all do at a cold start.
    std::array<double, 3> probe{};
    for (std::size_t axis = 0; axis < 3; ++axis) probe[axis] = v[axis] + 1 + std::abs(v[axis]);
    compute.remove_bias(static_cast<int>(i), probe.data());
    for (std::ptrdiff_t axis = 0; axis < 3; ++axis) {
      const bool exempt = thermal[axis] == 0 && probe[axis] == 0;
      flow[(3 * i) + axis] = exempt ? std::nan("") : v[axis] - thermal[axis];
    }
  }
}

}  // namespace gleaux
