#include "model/linear_algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

namespace gleaux {
namespace {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const ByRows> view(const Matrix& matrix) {
  return {matrix.values().data(), matrix.size(), matrix.size()};
}

MatrixXd to_eigen(const Matrix& matrix) { return view(matrix); }

Matrix from_eigen(const MatrixXd& values) {
  Matrix matrix(static_cast<int>(values.rows()));
  if (matrix.size() > 0) ByRows::Map(&matrix(0, 0), matrix.size(), matrix.size()) = values;
  return matrix;
}

// Evens out row and column norms in place, so that accuracy does not depend on how the
// auxiliary variables were scaled. Returns d with original = diag(d) balanced diag(1/d).
VectorXd balance(MatrixXd& matrix) {
  constexpr int max_sweeps = 20;
  VectorXd scale = VectorXd::Ones(matrix.rows());
  bool changed = true;
  for (int sweep = 0; changed && sweep < max_sweeps; ++sweep) {
    changed = false;
    for (Eigen::Index k = 0; k < matrix.rows(); ++k) {
      const double ratio = matrix.row(k).lpNorm<1>() / matrix.col(k).lpNorm<1>();
      if (!std::isnormal(ratio) || (ratio > 0.25 && ratio < 4)) continue;
      const double factor = std::ldexp(1.0, std::ilogb(ratio) / 2);
      matrix.row(k) /= factor;
      matrix.col(k) *= factor;
      scale(k) *= factor;
      changed = true;
    }
  }
  return scale;
}

}  // namespace

Matrix identity_plus(double factor, const Matrix& matrix) {
  return from_eigen(MatrixXd::Identity(matrix.size(), matrix.size()) + factor * to_eigen(matrix));
}

Matrix without_first(const Matrix& matrix) {
  return from_eigen(to_eigen(matrix).bottomRightCorner(matrix.size() - 1, matrix.size() - 1));
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.size());
  for (int i = 0; i < matrix.size(); ++i) {
    for (int j = 0; j < matrix.size(); ++j) result(i, j) = matrix(j, i);
  }
  return result;
}

Matrix inverse(const Matrix& matrix) { return from_eigen(to_eigen(matrix).inverse()); }

Matrix product(const Matrix& left, const Matrix& right) {
  return from_eigen(view(left).lazyProduct(view(right)));
}

Vector product(const Matrix& matrix, const Vector& vector) {
  Vector result(matrix.size());
  VectorXd::Map(result.data(), matrix.size()) =
      view(matrix).lazyProduct(VectorXd::Map(vector.data(), matrix.size()));
  return result;
}

Matrix covariance_root(const Matrix& covariance) {
  if (covariance.size() == 0) return covariance;
  const MatrixXd values = to_eigen(covariance);
  const double floor = std::max(1e-14 * values.diagonal().maxCoeff(), 1e-200);
  const VectorXd spread = values.diagonal().cwiseMax(floor).cwiseSqrt();
  const VectorXd shrink = spread.cwiseInverse();
  const Eigen::SelfAdjointEigenSolver<MatrixXd> modes(shrink.asDiagonal() * values *
                                                      shrink.asDiagonal());
  // The symmetric root is unique, so every machine draws the same initial state.
  const VectorXd roots = modes.eigenvalues().cwiseMax(0.0).cwiseSqrt();
  const MatrixXd half = spread.asDiagonal() * modes.eigenvectors() * roots.asDiagonal();
  return from_eigen(half.lazyProduct(modes.eigenvectors().transpose()));
}

// T = rate * basis * triangle * basis^-1, G = sqrt(rate) * basis * noise and e1 = basis * first.
struct LyapunovSolver::Factors {
  double rate = 1;
  MatrixXcd triangle;
  MatrixXcd basis;
  VectorXcd noise;
  VectorXcd first;
};

LyapunovSolver::LyapunovSolver(const Matrix& drift, const Vector& noise) {
  auto factors = std::make_shared<Factors>();
  MatrixXd balanced = to_eigen(drift);
  const VectorXd scale = balance(balanced);
  factors->rate = std::max(balanced.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
  const Eigen::ComplexSchur<MatrixXcd> schur(
      (balanced / factors->rate).cast<std::complex<double>>().eval());
  factors->triangle = schur.matrixT();
  if (schur.info() != Eigen::Success) factors->triangle.fill(std::nan(""));
  factors->basis = scale.asDiagonal() * schur.matrixU();
  const VectorXcd scaled_noise =
      VectorXd::Map(noise.data(), drift.size()).cwiseQuotient(scale) / std::sqrt(factors->rate);
  factors->noise = schur.matrixU().adjoint().lazyProduct(scaled_noise);
  factors->first = schur.matrixU().row(0).adjoint() / scale(0);
  factors_ = factors;
}

std::vector<std::complex<double>> LyapunovSolver::eigenvalues() const {
  const VectorXcd values = factors_->rate * factors_->triangle.diagonal();
  return {values.data(), values.data() + values.size()};
}

// The analyser cannot follow the scratch memory of Eigen's triangular solver.
// NOLINTBEGIN(clang-analyzer-unix.Malloc)
LyapunovSolver::Response LyapunovSolver::response(std::complex<double> s) const {
  const Factors& factors = *factors_;
  // The first row of basis * (s - triangle)^-1.
  MatrixXcd shifted = -factors.triangle.transpose();
  shifted.diagonal().array() += s / factors.rate;
  VectorXcd row = factors.basis.row(0).transpose();
  shifted.triangularView<Eigen::Lower>().solveInPlace(row);
  return {row.cwiseProduct(factors.first).sum() / factors.rate,
          row.cwiseProduct(factors.noise).sum() / std::sqrt(factors.rate)};
}

// Bartels-Stewart, which Eigen lacks: with R triangular, R Y + (1 + h R) Y R* + g g* = 0 is one
// triangular system for each column of Y, from the last one.
Matrix LyapunovSolver::covariance(double timestep) const {
  const MatrixXcd& r = factors_->triangle;
  const VectorXcd& g = factors_->noise;
  const double h = timestep * factors_->rate;
  MatrixXcd y = MatrixXcd::Zero(r.rows(), r.rows());
  for (Eigen::Index j = r.rows() - 1; j >= 0; --j) {
    const std::complex<double> mirror = std::conj(r(j, j));
    const VectorXcd later = y.lazyProduct(r.row(j).adjoint());
    VectorXcd column = -(std::conj(g(j)) * g + later + h * r.lazyProduct(later));
    MatrixXcd system = (1.0 + (h * mirror)) * r;
    system.diagonal().array() += mirror;
    system.triangularView<Eigen::Upper>().solveInPlace(column);
    y.col(j) = column;
  }
  const MatrixXcd half = factors_->basis.lazyProduct(y);
  const MatrixXd full = half.lazyProduct(factors_->basis.adjoint()).real();
  return from_eigen(0.5 * (full + full.transpose()));
}
// NOLINTEND(clang-analyzer-unix.Malloc)

}  // namespace gleaux
