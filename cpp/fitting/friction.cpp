#include "fitting/friction.h"

#include <cmath>

namespace gleaux {
namespace {

enum class Side : bool { left, right };

// x of (s - A) x = b + d g / 2 on the right, and of (s - A') x = b - d g / 2 on the left. A is
// block triangular, and an oscillator feels those that are solved before it only through g' x.
struct Solution {
  std::vector<Complex> x;
  std::vector<Complex> felt;
  Complex along_noise;
};

Solution solve(const Cascade& chain, double direct, Complex s, Side side) {
  const int size = chain.size();
  const double sign = side == Side::right ? 1 : -1;
  const double* const coupling = chain.parameters().data() + size;
  Solution found{std::vector<Complex>(size), std::vector<Complex>(size), 0};
  const int count = (size + 1) / 2;
  for (int place = 0; place < count; ++place) {
    const int k = 2 * (side == Side::right ? place : count - 1 - place);
    const Complex drive =
        coupling[k] + (chain.noise()[k] * ((sign * direct / 2) - found.along_noise));
    const Complex damped = s + chain.coefficients()[k];
    if (k + 1 == size) {
      found.x[k] = drive / damped;
    } else {
      const double frequency = sign * std::sqrt(chain.coefficients()[k + 1]);
      const Complex inverse = 1.0 / ((s * damped) + chain.coefficients()[k + 1]);
      found.x[k] = ((s * drive) + (frequency * coupling[k + 1])) * inverse;
      found.x[k + 1] = ((damped * coupling[k + 1]) - (frequency * drive)) * inverse;
    }
    found.felt[k] = found.along_noise;
    found.along_noise += chain.noise()[k] * found.x[k];
  }
  return found;
}

}  // namespace

void append_friction(const Cascade& chain, double direct, Complex s, bool derivatives,
                     std::vector<Complex>& values) {
  const int size = chain.size();
  const Solution right = solve(chain, direct, s, Side::right);
  Complex friction = direct / 2 * (direct - right.along_noise);
  for (int k = 0; k < size; ++k) friction += chain.parameters()[size + k] * right.x[k];
  values.push_back(friction);
  if (!derivatives) return;

  const Solution left = solve(chain, direct, s, Side::left);
  for (int k = 0; k < size; k += 2) {
    const double noise = chain.noise()[k];
    const Complex by_noise = (left.x[k] * ((direct / 2) - right.felt[k] - (noise * right.x[k]))) -
                             (right.x[k] * ((direct / 2) + left.felt[k]));
    values.push_back(chain.slopes()(k, k) * by_noise / noise);
    if (k + 1 == size) break;
    const Complex by_square = ((left.x[k] * right.x[k + 1]) - (left.x[k + 1] * right.x[k])) /
                              (2 * std::sqrt(chain.coefficients()[k + 1]));
    values.back() += chain.slopes()(k, k + 1) * by_square;
    values.push_back(chain.slopes()(k + 1, k + 1) * by_square);
  }
  for (int k = 0; k < size; ++k) values.push_back(left.x[k] + right.x[k]);
  values.push_back(direct + ((left.along_noise - right.along_noise) / 2.0));
}

}  // namespace gleaux
