#pragma once

#include <string>
#include <vector>

#include "kernel/kernel.h"

namespace gleaux {

struct FlowKernel;

struct InstructionSet {
  std::string name;
  const Kernel* kernel;
  const FlowKernel* flow_kernel;
};

/// The builds of the kernel that this processor can run, fastest first.
std::vector<InstructionSet> available_instruction_sets();

/// The fastest one, or the one that the environment variable GLEAUX_ISA names.
InstructionSet chosen_instruction_set();

}  // namespace gleaux
