#include "kernel/instruction_set.h"

#include <cstdlib>

#include "model/model.h"
#include "model/text.h"

namespace gleaux {

namespace portable {
extern const Kernel kernel;
extern const FlowKernel flow_kernel;
}  // namespace portable
namespace avx2 {
extern const Kernel kernel;
extern const FlowKernel flow_kernel;
}  // namespace avx2
namespace avx512 {
extern const Kernel kernel;
extern const FlowKernel flow_kernel;
}  // namespace avx512

std::vector<InstructionSet> available_instruction_sets() {
  std::vector<InstructionSet> sets;
#ifdef GLEAUX_X86_KERNELS
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.push_back({"avx512", &avx512::kernel, &avx512::flow_kernel});
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back({"avx2", &avx2::kernel, &avx2::flow_kernel});
  }
#endif
  sets.push_back({"portable", &portable::kernel, &portable::flow_kernel});
  return sets;
}

InstructionSet chosen_instruction_set() {
  const char* const wanted = std::getenv("GLEAUX_ISA");
  std::string names;
  for (const InstructionSet& set : available_instruction_sets()) {
    if (wanted == nullptr || *wanted == '\0' || set.name == wanted) return set;
    names += " " + set.name;
  }
  throw InputError(text("GLEAUX_ISA is '", wanted, "', but this processor offers only:", names));
}

}  // namespace gleaux
