// Fuzz target: any bytes give a model that can be stepped, or an InputError, and nothing else.
#include <cmath>
#include <cstdlib>

#include "kernel/integrator.h"
#include "model/euler_limits.h"
#include "model/model_file.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::shared_ptr<const gleaux::Model> model;
  try {
    model = std::make_shared<const gleaux::Model>(
        gleaux::parse_model({reinterpret_cast<const char*>(data), size}, "fuzz"));
  } catch (const gleaux::InputError&) {
    return 0;
  }
  if (!(std::abs(model->covariance()(0, 0) - 1) <= 1e-4)) std::abort();
  for (const auto scheme : {gleaux::Scheme::euler, gleaux::Scheme::midpoint}) {
    gleaux::Integrator({model, nullptr, nullptr}, gleaux::Action::integrate, {})
        .set_timestep(gleaux::euler_safe_timestep(*model), scheme);
  }
  return 0;
}
