#include "bath/scheme_choice.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/euler_limits.h"
#include "model/text.h"
#include "model/vacf_limits.h"
#include "update.h"

namespace gleaux {
namespace {

// The VACF is judged again only if the step has grown by this factor, as under fix dt/reset.
constexpr double noticeably_worse = 1.1;
// A force's error within one step, and one that spoils a run.
// That of fix langevin reaches the first at a damping time of 10 steps, and the second at 2.
constexpr double tolerated_in_one_step = 0.05;
constexpr double gross = 0.25;

std::vector<const Model*> distinct(const AxisModels& axes) {
  std::vector<const Model*> models;
  for (const auto& model : axes) {
    if (model && (models.empty() || models.back() != model.get())) models.push_back(model.get());
  }
  return models;
}

}  // namespace

SchemeChoice::SchemeChoice(PluginFix& fix, const BathOptions& options, const AxisModels& models,
                           std::string motion)
    : fix_(fix),
      options_(options),
      motion_(std::move(motion)),
      models_(distinct(models)),
      automatic_(models_, options.every, surroundings_) {}

std::string SchemeChoice::about(const std::string& message) const {
  return motion_.empty() ? message : text("for the ", motion_, ", ", message);
}

bool SchemeChoice::set_surroundings(Surroundings surroundings) {
  if (surroundings == surroundings_ && timestep_ > 0) return false;
  surroundings_ = surroundings;
  automatic_ = {models_, options_.every, surroundings};
  return true;
}

Scheme SchemeChoice::choose(double timestep) {
  if (!std::isfinite(timestep) || timestep <= 0) {
    throw InputError(text("the timestep must be positive, not ", timestep));
  }
  timestep_ = timestep;
  const std::optional<Scheme> given = options_.scheme;
  scheme_ = given ? *given : automatic_.at(timestep);
  known_bias_ = scheme_ == Scheme::euler ? euler_temperature_bias(models_, bath_step()) : 0;
  const bool may_divide = !given && options_.every == 1 && options_.action == Action::integrate;
  halvings_ = may_divide ? needed_halvings(models_, timestep) : 0;
  if (!given && !models_.empty()) log_automatic();
  if (given == Scheme::euler) guard_euler();
  if (options_.every > 1) guard_vacf();
  if (options_.action == Action::add_force && scheme_ == Scheme::midpoint) guard_force();
  return scheme_;
}

// fix dt/reset may cross the border at every step: once a run is enough to hear of that.
void SchemeChoice::log_automatic() {
  const LAMMPS_NS::Update& update = *fix_.lammps().update;
  if (logged_run_ == update.firststep || !fix_.is_news(about("integrator"), name_of(scheme_)))
    return;
  fix_.log(about(text("fix ", fix_.id, " uses integrator ", name_of(scheme_), " at ", step_name(),
                      halvings_ > 0 ? text(", in ", halvings_ + 1, " parts") : "")));
  if (update.ntimestep > update.firststep) logged_run_ = update.firststep;
}

void SchemeChoice::guard_euler() {
  if (std::isinf(known_bias_)) throw InputError(euler_advice(models_, timestep_, options_.every));
  if (known_bias_ > tolerated_bias) {
    report("euler", euler_advice(models_, timestep_, options_.every), known_bias_);
  }
  const auto memory_grows = [this](const Model* model) {
    return bath_step() >= euler_memory_stability_limit(*model);
  };
  if (surroundings_.flow && std::any_of(models_.begin(), models_.end(), memory_grows)) {
    fix_.object(
        about("flow"),
        about(text("with a velocity bias, Euler-Maruyama can let the flow grow without bound at ",
                   step_name(), ". Use 'integrator midpoint'")));
  }
}

void SchemeChoice::guard_vacf() {
  if (bath_step() <= judged_bath_step_) return;
  judged_bath_step_ = bath_step();
  double error = 0;
  for (const Model* model : models_) {
    error = std::max(error, vacf_error(*model, scheme_, timestep_, options_.every));
  }
  if (error <= tolerated_vacf_error) return;
  judged_bath_step_ *= noticeably_worse;
  int every = options_.every;
  double timestep = timestep_;
  for (const Model* model : models_) {
    every = std::min(every, largest_every(*model, scheme_, timestep_));
    if (every == 0) timestep = std::min(timestep, largest_timestep(*model, scheme_));
  }
  const std::string remedy = every > 0 ? text("'every ", every, "' or less")
                                       : text("'every 1' and timestep ", timestep, " or less");
  report("vacf",
         text(step_name(), " moves the VACF by ", 100 * error, "% of C(0). Use ", remedy,
              " to stay within 1%"),
         error);
}

// The figures follow from model/force_step.h.
void SchemeChoice::guard_force() {
  const int every = options_.every;
  double friction = 0;
  for (const Model* model : models_)
    friction = std::max(friction, step_friction(*model, bath_step()));
  const double lightness = friction / (2 * every);
  std::string fault;
  double error = HUGE_VAL;
  if (needs_host_forces(friction)) {
    fault = text("friction stops an atom within ", step_name());
    if (surroundings_.constraints) {
      throw InputError(text(fault, ", which is too long for constraints and rigid bodies"));
    }
    if (surroundings_.late_forces) {
      fix_.object(
          about("order"),
          about(text(fault, ", and the bath then misses the forces of later fixes, which makes ",
                     "atoms too mobile: define those before the bath")));
    }
    known_bias_ = friction / (2 + friction);
    fault += text(". The kinetic temperature and pressure read ", 100 * known_bias_,
                  "% low when the bath acts, and a barostat acts on that");
  } else if (every > 1) {
    const double high = lightness / (1 - lightness);
    const double low = 1 - (1 / (1 + (friction / 2) - lightness));
    known_bias_ = std::max(high, low) / every;
    if (high <= tolerated_bias && low <= tolerated_in_one_step) return;
    error = std::max(high, low);
    fault =
        text("the kinetic temperature reads ", 100 * low,
             "% low in the steps where the bath acts, and ", 100 * high, "% high in the others");
  } else {
    if (lightness <= tolerated_in_one_step) return;
    error = lightness;
    fault = text("atoms respond as if ", 100 * lightness, "% lighter at ", step_name(),
                 ", which moves the VACF but not the temperature or D");
  }
  report("force",
         text("with 'integrate no', ", fault, ". Use a ",
              every == 1 ? "shorter timestep" : "smaller 'every'"),
         error);
}

// A scheme that the user has asked for has an error of its own. A note gives its exact figure.
void SchemeChoice::report(const char* topic, const std::string& fault, double error) {
  if (error > gross) {
    fix_.object(about(topic), about(fault));
  } else if (fix_.is_news(about(topic))) {
    fix_.note(about(fault));
  }
}

std::string SchemeChoice::step_name() const { return bath_step_name(timestep_, options_.every); }

}  // namespace gleaux
