// What the fixes ask of LAMMPS. Functions marked collective throw InputError on all ranks or on
// none, so that no error can hang a parallel run.
#pragma once

#include <string>
#include <utility>

#include "kernel/instruction_set.h"
#include "lammps.h"
#include "model/global_sum.h"
#include "model/model.h"

namespace gleaux {

/// Collective.
bool on_any_rank(LAMMPS_NS::LAMMPS& lammps, bool condition);

/// For a fix's constructor: whether LAMMPS has just deleted a fix of the same ID and style.
bool is_replacing_a_fix(const LAMMPS_NS::LAMMPS& lammps);

/// The sum over all ranks.
GlobalSum global_sum(LAMMPS_NS::LAMMPS& lammps);

/// Collective. The lowest and the highest of all ranks' values.
std::pair<double, double> global_range(LAMMPS_NS::LAMMPS& lammps, const Vector& values);

/// Collective. Runs `work` on rank 0, and gives its text or its InputError to all ranks.
std::string from_first_rank(LAMMPS_NS::LAMMPS& lammps, const std::function<std::string()>& work);

/// Collective. Rank 0 reads the file. The model is in the simulation's unit of time.
Model read_host_model(LAMMPS_NS::LAMMPS& lammps, const std::string& path);

/// Collective, because ranks may differ in processor and environment.
InstructionSet instruction_set_of_rank(LAMMPS_NS::LAMMPS& lammps);

/// In which of 2^bits slabs across the box a coordinate lies, counting on beyond the box.
std::uint64_t cell_of(const LAMMPS_NS::LAMMPS& lammps, double coordinate, int axis, unsigned bits);

/// The time unit of the simulation's unit style, as a model file names it.
std::string host_time_unit(const LAMMPS_NS::LAMMPS& lammps);

}  // namespace gleaux
