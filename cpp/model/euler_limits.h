// What Euler-Maruyama does to a free particle at a given timestep, computed exactly.
#pragma once

#include <string>
#include <vector>

#include "model/model.h"

namespace gleaux {

/// The relative temperature error above which users are warned.
constexpr double tolerated_bias = 0.01;

/// The timestep from which the scheme diverges.
double euler_stability_limit(const Model& model);

/// The same for the auxiliary variables alone, cut off from the velocity.
double euler_memory_stability_limit(const Model& model);

/// The relative error of the stationary temperature; infinite where the scheme is unstable.
double euler_temperature_bias(const Model& model, double timestep);

/// The largest timestep of two significant digits whose bias is at most `bias`.
double euler_safe_timestep(const Model& model, double bias = tolerated_bias);

/// The largest bias among several models.
double euler_temperature_bias(const std::vector<const Model*>& models, double timestep);

/// How messages name a bath step that lasts `every` timesteps.
std::string bath_step_name(double timestep, int every);

/// What is wrong with a step of `every` timesteps, and one that would do for all the models; empty
/// if none is.
std::string euler_advice(const std::vector<const Model*>& models, double timestep, int every = 1);

}  // namespace gleaux
