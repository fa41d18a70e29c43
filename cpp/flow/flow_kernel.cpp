// Walks through the host's atoms in SIMD vectors. The build compiles this for each instruction set.
#include "flow/flow_kernel.h"

#include "flow/flow_step.h"
#include "flow/sweeps.h"
#include "kernel/batch.h"

namespace gleaux::GLEAUX_ISA {
namespace {

double heat(const FlowPlan& plan, const Atoms& atoms, const Moments* moments,
            const Moments* squared) {
  Real total{};
  for (std::ptrdiff_t atom = 0; atom < atoms.count; atom += lanes) {
    const unsigned tile = group_bits(atoms.mask + atom - (atom % tile_atoms), atoms.group_bit);
    const Flags member = lane_flags(lane_bits(tile, atom));
    const Real mass = load_masses(atoms, atom, member);
    total += member ? heat_without_flow(plan, mass, moments + atom, squared + atom) : Real{};
  }
  return sum_lanes(total);
}

void step(const FlowPlan& plan, const Atoms& atoms, const std::uint8_t* members,
          const StateTiles& state, bool advances, const Moments* moments, Recoil* recoils) {
  const std::array<NoiseKey, 2> keys = {with_stream(plan.key, diagonal_stream),
                                        with_stream(plan.key, off_stream)};
  Batch batch(plan.key, atoms, members);
  Batch diagonal(keys[0], atoms, members);
  Batch off(keys[1], atoms, members);
  std::ptrdiff_t done = 0;
  const auto skip_to = [&](std::ptrdiff_t atom) {  // atoms outside the group push no other
    for (; done < atom; ++done) recoils[done] = {};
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
      step_flow_atoms(plan, load_masses(atoms, atom, member), member,
                      {&batch.noise[k], &diagonal.noise[k], &off.noise[k]},
                      {state.memory + tiled_offset(plan.rows, atom), 3, tile_atoms * plan.rows},
                      {state.impulses + tiled_offset(impulse_rows, atom), 3, 0}, advances,
                      moments + atom, recoils + atom);
      done += lanes;
    }
  }
  skip_to(atoms.count);
}

}  // namespace

extern const FlowKernel flow_kernel;
const FlowKernel flow_kernel = {search, gather, heat, step, scatter};

}  // namespace gleaux::GLEAUX_ISA
