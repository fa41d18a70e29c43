#include "fitting/least_squares.h"

#include <cmath>
#include <unsupported/Eigen/LevenbergMarquardt>
#include <utility>

#include "model/input_error.h"

namespace gleaux {
namespace {

// A step that gains a smaller share of the sum of squares ends the search.
constexpr double least_gain = 1e-4;

Vector plain(const Eigen::VectorXd& values) {
  return {values.data(), values.data() + values.size()};
}

class Problem : public Eigen::DenseFunctor<double> {
 public:
  Problem(const VectorFunction& residuals, const VectorFunction& jacobian, const Vector& origin)
      : Problem(residuals, jacobian, origin, residuals(origin)) {}

  int operator()(const InputType& parameters, ValueType& result) {
    const bool at_origin = !first_.empty();
    const Vector found = at_origin ? std::exchange(first_, {}) : residuals_(plain(parameters));
    if (found.size() != static_cast<std::size_t>(values()))
      throw InputError("the residuals changed in number");
    result = ValueType::Map(found.data(), values());
    return at_origin && !result.allFinite() ? stop : 0;
  }

  int df(const InputType& parameters, JacobianType& result) const {
    const Vector found = jacobian_(plain(parameters));
    if (found.size() != static_cast<std::size_t>(values()) * inputs())
      throw InputError("the Jacobian does not fit the residuals");
    result = JacobianType::Map(found.data(), values(), inputs());
    return std::isfinite(result.sum()) ? 0 : stop;
  }

 private:
  static constexpr int stop = -1;

  Problem(const VectorFunction& residuals, const VectorFunction& jacobian, const Vector& origin,
          Vector first)
      : DenseFunctor(static_cast<int>(origin.size()), static_cast<int>(first.size())),
        residuals_(residuals),
        jacobian_(jacobian),
        first_(std::move(first)) {}

  const VectorFunction& residuals_;
  const VectorFunction& jacobian_;
  Vector first_;
};

}  // namespace

Vector minimise(const VectorFunction& residuals, const VectorFunction& jacobian,
                const Vector& origin, int evaluations) {
  Problem problem(residuals, jacobian, origin);
  Eigen::LevenbergMarquardt<Problem> solver(problem);
  solver.setFtol(least_gain);
  solver.setMaxfev(evaluations);
  solver.setExternalScaling(true);
  solver.diag().setOnes(problem.inputs());
  Eigen::VectorXd parameters = Eigen::VectorXd::Map(origin.data(), problem.inputs());
  solver.minimize(parameters);
  return plain(parameters);
}

}  // namespace gleaux
