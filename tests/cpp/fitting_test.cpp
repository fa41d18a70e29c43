// The fit's inner loop under the sanitizers. The Python tests check its derivatives.
#include <cmath>
#include <iostream>
#include <numeric>

#include "fitting/friction.h"
#include "fitting/target.h"

namespace {

using namespace gleaux;  // NOLINT(google-build-using-namespace)

Cascade example(int size, bool zero_slope, double shift) {
  Vector parameters;
  for (int k = 0; k < 2 * size; ++k) parameters.push_back(std::cos(k) - 1.5 + shift);
  return {parameters, {{0.01, 0.02, 0.03}, {3, 2, 1}, zero_slope}};
}

double squares(const Vector& values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

bool refinement_returns_to_the_truth(int size, bool zero_slope) {
  Vector t(30);
  std::iota(t.begin(), t.end(), 0);
  const Vector ones(t.size(), 1);
  const Vector c = Lags(t).vacf(example(size, zero_slope, 0));
  const Target target(t, c, ones, Vector(t.size() - 1, 1), ones);
  const Cascade start = example(size, zero_slope, 0.05);
  const Cascade found(target.refine(start, 30, 0), start.limits());
  return squares(target.residuals(found)) < 1e-4 * squares(target.residuals(start));
}

bool a_bath_gives_friction(int size) {
  std::vector<Complex> values;
  append_friction(example(size, false, 0), 0.5, {0.1, 1}, true, values);
  return static_cast<int>(values.size()) == (2 * size) + 2 && values[0].real() > 0;
}

}  // namespace

int main() try {
  int failures = 0;
  for (int size = 0; size <= 5; ++size) {
    if (a_bath_gives_friction(size) && (size < 1 || refinement_returns_to_the_truth(size, false)) &&
        (size < 2 || refinement_returns_to_the_truth(size, true))) {
      continue;
    }
    std::cerr << "failed at size " << size << '\n';
    ++failures;
  }
  return failures;
} catch (const std::exception& fault) {
  std::cerr << fault.what() << '\n';
  return 1;
}
