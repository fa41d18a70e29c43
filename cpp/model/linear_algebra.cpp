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

MatrixXd to_eigen(const Matrix& matrix) {
  return MatrixXd::Map(matrix.values().data(), matrix.size(), matrix.size()).transpose();
}

Matrix from_eigen(const MatrixXd& values) {
  Matrix matrix(static_cast<int>(values.rows()));
  for (int row = 0; row < matrix.size(); ++row) {
    for (int column = 0; column < matrix.size(); ++column) {
      matrix(row, column) = values(row, column);
    }
  }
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

Matrix inverse(const Matrix& matrix) { return from_eigen(to_eigen(matrix).inverse()); }

Matrix product(const Matrix& left, const Matrix& right) {
  Matrix result(left.size());
  for (int row = 0; row < left.size(); ++row) {
    for (int k = 0; k < left.size(); ++k) {
      const double factor = left(row, k);
      for (int column = 0; column < left.size(); ++column) {
        result(row, column) += factor * right(k, column);
      }
    }
  }
  return result;
}

Vector product(const Matrix& matrix, const Vector& vector) {
  Vector result(matrix.size());
  for (int row = 0; row < matrix.size(); ++row) {
    for (int k = 0; k < matrix.size(); ++k) result[row] += matrix(row, k) * vector[k];
  }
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

LyapunovSolver::Response LyapunovSolver::response(std::complex<double> s) const {
  const Factors& factors = *factors_;
  // The first row of basis * (s - triangle)^-1, by forward substitution.
  VectorXcd row = factors.basis.row(0).transpose();
  for (Eigen::Index j = 0; j < row.size(); ++j) {
    for (Eigen::Index k = 0; k < j; ++k) row(j) += row(k) * factors.triangle(k, j);
    row(j) /= (s / factors.rate) - factors.triangle(j, j);
  }
  return {row.cwiseProduct(factors.first).sum() / factors.rate,
          row.cwiseProduct(factors.noise).sum() / std::sqrt(factors.rate)};
}

// Bartels-Stewart: with R triangular, R Y + (Y + h R Y) R* + g g* = 0 yields Y entry by entry
// from the last one.
Matrix LyapunovSolver::covariance(double timestep) const {
  const MatrixXcd& r = factors_->triangle;
  const VectorXcd& g = factors_->noise;
  const double h = timestep * factors_->rate;
  const Eigen::Index size = r.rows();
  MatrixXcd y = MatrixXcd::Zero(size, size);
  MatrixXcd stepped = y;  // Y + h R Y
  for (Eigen::Index j = size - 1; j >= 0; --j) {
    const std::complex<double> mirror = std::conj(r(j, j));
    for (Eigen::Index i = size - 1; i >= 0; --i) {
      std::complex<double> below = 0;
      for (Eigen::Index k = i + 1; k < size; ++k) below += r(i, k) * y(k, j);
      std::complex<double> known = g(i) * std::conj(g(j)) + below * (1.0 + h * mirror);
      for (Eigen::Index k = j + 1; k < size; ++k) known += stepped(i, k) * std::conj(r(j, k));
      y(i, j) = -known / (r(i, i) + mirror + h * r(i, i) * mirror);
      stepped(i, j) = y(i, j) + h * (below + r(i, i) * y(i, j));
    }
  }
  const MatrixXcd half = factors_->basis.lazyProduct(y);
  const MatrixXd full = half.lazyProduct(factors_->basis.adjoint()).real();
  return from_eigen(0.5 * (full + full.transpose()));
}

}  // namespace gleaux
