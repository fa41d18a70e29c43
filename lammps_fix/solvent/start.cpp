// What fix gle/solvent does at the start of a run: it makes its modes, and checks that they can be
// right for this box, these baths and this timestep.
#include <algorithm>
#include <cmath>
#include <new>

#include "common/host.h"
#include "common/host_atoms.h"
#include "common/other_fixes.h"
#include "domain.h"
#include "force.h"
#include "model/text.h"
#include "modify.h"
#include "solvent/cycle.h"
#include "solvent/fix_gle_solvent.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

namespace solvent = gleaux::solvent;
using gleaux::text;

// Of a temperature or a D: what the fix lets pass.
constexpr double tolerated_share = 0.02;

solvent::Liquid liquid_of(const gleaux::SolventOptions& options, const Force& force) {
  return {options.density / force.mv2d, options.viscosity * force.vxmu2f * force.ftm2v,
          options.width};
}

// Collective. The lowest and the highest. A light site of a rigid body is as slow as a heavy one.
std::pair<double, double> masses_of(const Thermostat& bath) {
  LAMMPS& lammps = bath.lammps();
  const gleaux::Atoms atoms = gleaux::local_atoms(lammps, bath);
  const auto& fixes = lammps.modify->get_fix_list();
  gleaux::Vector free;
  gleaux::Vector in_bodies;
  for (int i = 0; i < atoms.count; ++i) {
    if ((atoms.mask[i] & atoms.group_bit) == 0) continue;
    const bool is_site = std::any_of(fixes.begin(), fixes.end(), [&](Fix* fix) {
      return fix->rigid_flag != 0 && (atoms.mask[i] & fix->groupbit) != 0 &&
             gleaux::acts_on(lammps, *fix, i);
    });
    (is_site ? in_bodies : free).push_back(gleaux::mass_of(atoms, i));
  }
  if (const double heaviest = gleaux::global_range(lammps, in_bodies).second; heaviest > 0)
    free.push_back(heaviest);
  return gleaux::global_range(lammps, free);
}

// A fitted model has all of a particle's mobility, and the solvent's comes on top of that.
void check_fitted(Thermostat& bath, const gleaux::Model& model, double mass,
                  const solvent::Modes& modes) {
  if (model.provenance().purpose != "free") return;
  const double share = modes.self_mobility() * mass / model.lyapunov().response(0).to_force.real();
  if (share < tolerated_share) return;
  bath.object(
      "solvent",
      text("the model of fix ", bath.id, " was fitted, and the solvent would add ", 100 * share,
           "% to its D. ", share >= 1 ? "At this width it leaves the bath no friction. " : "",
           "Get the bath from 'gleaux match --solvent-density --solvent-viscosity'"));
}

}  // namespace

std::vector<std::pair<Thermostat*, gleaux::CoupledBath*>> FixGLESolvent::baths() const {
  std::vector<std::pair<Thermostat*, gleaux::CoupledBath*>> found;
  for (Fix* const fix : modify->get_fix_list()) {
    auto* const bath = dynamic_cast<gleaux::CoupledBath*>(fix);
    if (bath != nullptr && bath->solvent_id() == id)
      found.emplace_back(dynamic_cast<Thermostat*>(fix), bath);
  }
  return found;
}

void FixGLESolvent::require_periodic_box() {
  if (domain->dimension != 3) {
    fail(
        "a solvent needs three dimensions: in two, a particle in Stokes flow has no mobility of "
        "its own");
  }
  if (domain->nonperiodic != 0)
    fail("the box must be periodic along all axes, since the solvent knows no walls");
  for (const Fix* other : modify->get_fix_list()) {
    const std::string which = text("fix ", other->id, " (", other->style, ")");
    const bool only_minimises = gleaux::plain_style(*other) == "box/relax";
    if ((other->box_change & (BOX_CHANGE_SIZE | BOX_CHANGE_SHAPE)) != 0 && !only_minimises) {
      fail(text(which,
                " shears or resizes the box, which the incompressible solvent cannot follow"));
    }
    if (gleaux::is_wall(*other))
      object(other->id, text(which, " is a wall, through which the solvent would flow"));
  }
}

// Another box or width has other modes. They are then drawn anew, and only the momentum is kept.
bool FixGLESolvent::make_modes() {
  const double* const h = domain->h;
  const Geometry geometry = {h[0], h[1], h[2], h[3], h[4], h[5], options_.width};
  if (modes_ && geometry == geometry_) return false;
  const gleaux::Vector earlier = modes_ ? modes_->state : std::exchange(saved_state_, {});
  const solvent::Cell cell{solvent::triple_at(domain->boxlo),
                           {{{h[0], 0, 0}, {h[5], h[1], 0}, {h[4], h[3], h[2]}}}};
  try {
    modes_ = std::make_unique<solvent::Modes>(cell, liquid_of(options_, *force), *kernel_);
  } catch (const gleaux::InputError& fault) {
    fail(fault.what());
  } catch (const std::bad_alloc&) {
    fail_here("out of memory for the grid: use a larger width");
  }
  if (std::exchange(geometry_, geometry) == geometry && earlier.size() == modes_->state.size()) {
    modes_->state = earlier;
    return false;
  }
  std::copy_n(earlier.begin(), std::min<std::size_t>(earlier.size(), 3), modes_->state.begin());
  modes_->draw(thermal_energy(), key_);
  return true;
}

void FixGLESolvent::log_modes() {
  const auto [x, y, z] = modes_->grid().shape().nodes;
  const double timesteps = std::floor(limits_->at(thermal_energy(), load_).accurate / update->dt);
  log(text("fix ", id, " has ", modes_->grid().waves().size() - 1, " modes, on a grid of ", x,
           " x ", y, " x ", z,
           options_.every > 0
               ? ""
               : text(". At first they step once in ", std::max(timesteps, 1.0), " timestep(s)")));
}

void FixGLESolvent::survey_baths() {
  solvent::Solutes solutes{{}, HUGE_VAL, 0};
  bath_bits_ = 0;
  bath_every_ = 1;
  for (const auto& [fix, bath] : baths()) {
    bath_bits_ |= fix->groupbit;
    bath_every_ = std::max(bath_every_, bath->every());
    const auto [lightest, heaviest] = masses_of(*fix);
    solutes.lightest = std::min(solutes.lightest, lightest);
    solutes.heaviest = std::max(solutes.heaviest, heaviest);
    for (const auto& model : bath->translation_models()) {
      if (!model || (!solutes.models.empty() && solutes.models.back() == model)) continue;
      solutes.models.push_back(model);
      check_fitted(*fix, *model, heaviest, *modes_);
    }
    const gleaux::TargetTemperature& own = fix->target();
    if (own.has_same_course(target_)) continue;
    object(fix->id,
           text("fix ", fix->id,
                " has other temperatures than its solvent, so its atoms would have neither"));
  }
  if (bath_bits_ == 0 && update->nsteps > 0) {
    object("no bath",
           text("no bath drags against fix ", id, ". Add 'solvent ", id, "' to fix gle/aux"));
  }
  const solvent::Liquid liquid = liquid_of(options_, *force);
  limits_ = std::make_unique<solvent::CycleLimits>(liquid, *modes_, solutes);
  if (thermal_energy() * modes_->self_mobility() > liquid.viscosity / liquid.density) {
    object("viscosity",
           "atoms would diffuse faster than the solvent's momentum, as in no liquid. Check that "
           "the viscosity and the density are in the units that LAMMPS' units command lists");
  }
}

// After each step of the modes, since atoms may gather.
void FixGLESolvent::check_cycle() {
  const auto [accurate, tolerable, cause] = limits_->at(thermal_energy(), load_);
  const double timesteps = std::floor(accurate / update->dt);
  const int every = std::max(options_.every, bath_every_);
  if (every * update->dt <= tolerable) return;
  const std::string advice =
      timesteps >= 1 ? text("'every ", timesteps, "'") : text("a timestep of ", accurate);
  object("cycle", text("the modes and their baths need ", advice, " or less. Within ", every,
                       " timestep(s), ", cause));
}

}  // namespace LAMMPS_NS
