// Small dense algebra for set-up. Eigen is slow to compile, so it stays behind this header.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <vector>

namespace gleaux {

using Vector = std::vector<double>;

/// A square matrix, stored by rows.
class Matrix {
 public:
  explicit Matrix(int size = 0) : size_(size), values_(static_cast<std::size_t>(size) * size) {}

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const Vector& values() const { return values_; }
  double& operator()(int row, int column) { return values_[(row * size_) + column]; }
  double operator()(int row, int column) const { return values_[(row * size_) + column]; }

 private:
  int size_;
  Vector values_;
};

/// I + factor * matrix.
Matrix identity_plus(double factor, const Matrix& matrix);

/// The matrix without its first row and column.
Matrix without_first(const Matrix& matrix);

Matrix transposed(const Matrix& matrix);

Matrix inverse(const Matrix& matrix);

Matrix product(const Matrix& left, const Matrix& right);
Vector product(const Matrix& matrix, const Vector& vector);

/// R with R R' = covariance, which may be singular.
Matrix covariance_root(const Matrix& covariance);

/// The Schur form of a drift T with noise G, which serves every timestep.
class LyapunovSolver {
 public:
  LyapunovSolver(const Matrix& drift, const Vector& noise);

  /// The eigenvalues of T; not finite if the factorisation failed.
  [[nodiscard]] std::vector<std::complex<double>> eigenvalues() const;

  /// Solves T S + S T' + h T S T' + G G' = 0: the stationary covariance under Euler-Maruyama
  /// with timestep h, and that of the continuous process for h = 0.
  [[nodiscard]] Matrix covariance(double timestep) const;

  /// How the first variable answers at the complex frequency s.
  struct Response {
    std::complex<double> to_force;  ///< e1' (s - T)^-1 e1
    std::complex<double> to_noise;  ///< e1' (s - T)^-1 G
  };
  [[nodiscard]] Response response(std::complex<double> s) const;

 private:
  struct Factors;
  std::shared_ptr<const Factors> factors_;
};

}  // namespace gleaux
