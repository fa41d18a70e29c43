#include "bath/bath.h"

#include <map>
#include <utility>

#include "common/host.h"
#include "model/text.h"

namespace gleaux {
namespace {

// Axes with the same file share its model.
AxisModels load_models(LAMMPS_NS::LAMMPS& lammps, const AxisFiles& files) {
  std::map<std::string, std::shared_ptr<const Model>> by_file;
  const auto load = [&](const std::string& file) {
    auto& model = by_file[file];
    if (!model && !file.empty())
      model = std::make_shared<const Model>(read_host_model(lammps, file));
    return model;
  };
  load(files.common);  // checked even if every axis has another
  return {load(files.by_axis[0]), load(files.by_axis[1]), load(files.by_axis[2])};
}

}  // namespace

Bath::Bath(PluginFix& fix, const BathOptions& options, const AxisFiles& files, std::string motion)
    : integrator(load_models(fix.lammps(), files), options.action, NoiseKey{options.seed},
                 instruction_set_of_rank(fix.lammps())),
      fix_(fix),
      options_(options),
      scheme_(fix, options, integrator.models(), std::move(motion)) {}

std::array<bool, 3> Bath::axes() const {
  const AxisModels& models = integrator.models();
  return {models[0] != nullptr, models[1] != nullptr, models[2] != nullptr};
}

void Bath::meet(const Surroundings& surroundings) {
  if (!scheme_.set_surroundings(surroundings)) return;
  scheme_is_current_ = false;
  measuring_ = {axes(), options_.every, surroundings.forces, {}};
  for (const Model* model : scheme_.models())
    measuring_.allowance.include(*model, surroundings.forces);
}

void Bath::choose(double timestep, Thermometer& thermometer) {
  scheme_is_current_ = false;
  try {
    const Scheme scheme = scheme_.choose(timestep);
    integrator.set_timestep(timestep, scheme, options_.every, scheme_.halvings());
  } catch (const InputError& fault) {
    fix_.fail(scheme_.about(fault.what()));
  }
  measuring_.allowance.bias = scheme_.known_bias();
  thermometer.configure(measuring_);
  scheme_is_current_ = true;
}

std::string Bath::causes_of_the_step() const {
  std::string causes;
  if (options_.every > 1) {
    causes += text("a resonance of 'every ", options_.every,
                   "' with a vibration, if a bath step is near a multiple of half its period; ");
  }
  if (scheme_.scheme() == Scheme::euler) causes += "Euler-Maruyama, so try 'integrator midpoint'; ";
  return causes;
}

}  // namespace gleaux
