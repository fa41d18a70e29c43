#include "common/host.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "comm.h"
#include "domain.h"
#include "model/model_file.h"
#include "model/time_units.h"
#include "modify.h"
#include "update.h"

namespace gleaux {

using LAMMPS_NS::LAMMPS;

bool on_any_rank(LAMMPS& lammps, bool condition) {
  int here = condition ? 1 : 0;
  int anywhere = 0;
  MPI_Allreduce(&here, &anywhere, 1, MPI_INT, MPI_MAX, lammps.world);
  return anywhere != 0;
}

bool is_replacing_a_fix(const LAMMPS& lammps) {
  const LAMMPS_NS::Modify& modify = *lammps.modify;
  return std::count(modify.fix, modify.fix + modify.nfix, nullptr) > 0;
}

GlobalSum global_sum(LAMMPS& lammps) {
  return [&lammps](double* values, int count) {
    std::vector<double> own(values, values + count);  // LAMMPS' MPI stubs take no const
    MPI_Allreduce(own.data(), values, count, MPI_DOUBLE, MPI_SUM, lammps.world);
  };
}

std::pair<double, double> global_range(LAMMPS& lammps, const Vector& values) {
  std::array<double, 2> own = {-HUGE_VAL, -HUGE_VAL};
  for (const double value : values) own = {std::max(own[0], -value), std::max(own[1], value)};
  std::array<double, 2> all{};
  MPI_Allreduce(own.data(), all.data(), 2, MPI_DOUBLE, MPI_MAX, lammps.world);
  return {-all[0], all[1]};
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

Model read_host_model(LAMMPS& lammps, const std::string& path) {
  const Model model =
      parse_model(from_first_rank(lammps, [&] { return read_model_text(path); }), path);
  try {
    return model.in_time_unit(host_time_unit(lammps));
  } catch (const InputError& fault) {
    throw InputError(path + ": " + fault.what());
  }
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

std::uint64_t cell_of(const LAMMPS& lammps, double coordinate, int axis, unsigned bits) {
  // Keeps lattice sites off the borders, where round-off would decide.
  constexpr double offset = 0.3183;
  const double fraction = (coordinate - lammps.domain->boxlo[axis]) / lammps.domain->prd[axis];
  return std::llround(std::floor((fraction * (1U << bits)) + offset));
}

std::string host_time_unit(const LAMMPS& lammps) {
  return time_unit_of_style(lammps.update->unit_style).name;
}

}  // namespace gleaux
