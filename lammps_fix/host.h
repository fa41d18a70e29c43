// What the fix asks of LAMMPS. Functions marked collective throw InputError on all ranks or on
// none, so that no error can hang a parallel run.
#pragma once

#include <string>
#include <vector>

#include "compute.h"
#include "fix.h"
#include "kernel/instruction_set.h"
#include "lammps.h"
#include "model/global_sum.h"
#include "model/model.h"

namespace gleaux {

/// Collective.
bool on_any_rank(LAMMPS_NS::LAMMPS& lammps, bool condition);

/// The sum over all ranks.
GlobalSum global_sum(LAMMPS_NS::LAMMPS& lammps);

/// Collective. Runs `work` on rank 0, and gives its text or its InputError to all ranks.
std::string from_first_rank(LAMMPS_NS::LAMMPS& lammps, const std::function<std::string()>& work);

/// Collective. Rank 0 reads the file.
Model read_shared_model(LAMMPS_NS::LAMMPS& lammps, const std::string& path);

/// Collective, because ranks may differ in processor and environment.
InstructionSet instruction_set_of_rank(LAMMPS_NS::LAMMPS& lammps);

/// The time unit of the simulation's unit style, as a model file names it.
std::string host_time_unit(const LAMMPS_NS::LAMMPS& lammps);

/// Collective. Refuses rRESPA, and fixes that move or constrain the same atoms.
void require_sole_integrator(LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& fix);

/// This rank's atoms. Valid until LAMMPS next moves or adds atoms.
Atoms local_atoms(const LAMMPS_NS::LAMMPS& lammps, const LAMMPS_NS::Fix& fix);

/// Collective. Fills `flow` as Atoms::flow wants it, from a compute with a velocity bias.
void measure_flow(LAMMPS_NS::LAMMPS& lammps, LAMMPS_NS::Compute& compute, const Atoms& atoms,
                  std::vector<double>& flow);

}  // namespace gleaux
