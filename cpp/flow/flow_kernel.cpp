// Walks through the host's atoms in SIMD vectors. The build compiles this for each instruction set.
#include "flow/flow_kernel.h"

#include "flow/flow_step.h"
#include "flow/sweeps.h"
#include "kernel/batch.h"

namespace gleaux::GLEAUX_ISA {
namespace {

void step(const FlowPlan& plan, const Atoms& atoms, const std::uint8_t* members,
          const StateTiles& state, bool advances, Moments* moments) {
  const Components has = components_of(plan.dimension);
  const std::array<NoiseKey, 2> keys = {with_stream(plan.key, diagonal_stream),
                                        with_stream(plan.key, off_stream)};
  Batch batch(plan.key, atoms, members);
  Batch diagonal(keys[0], atoms, members);
  Batch off(keys[1], atoms, members);
  std::ptrdiff_t done = 0;
  const auto skip_to = [&](std::ptrdiff_t atom) {  // atoms outside the group push no other
    for (; done < atom; ++done) moments[done] = {};
  };
  while (batch.next()) {
    if (plan.strain.coupling != 0) {
      diagonal.next();
      off.next();
    }
    for (std::size_t k = 0; k < batch.size; ++k) {
      const std::ptrdiff_t atom = batch.first[k];
      const Flags member = lane_flags(batch.bits[k]);
      skip_to(atom);
      step_flow_atoms(plan, has, load_masses(atoms, atom, member), member,
                      {&batch.noise[k], &diagonal.noise[k], &off.noise[k]},
                      {state.memory + tiled_offset(plan.rows, atom), 3, tile_atoms * plan.rows},
                      {state.impulses + tiled_offset(impulse_rows, atom), 3, 0}, advances,
                      moments + atom);
      done += lanes;
    }
  }
  skip_to(atoms.count);
}

}  // namespace

extern const FlowKernel flow_kernel;
const FlowKernel flow_kernel = {search, gather, step, scatter};

}  // namespace gleaux::GLEAUX_ISA
