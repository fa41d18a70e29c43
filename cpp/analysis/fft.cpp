#include "analysis/fft.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gleaux {
namespace {

using Root = std::complex<double>;

// So many values fit into the first-level cache, and are finished before the next ones.
constexpr std::ptrdiff_t cached_values = 256;

[[gnu::always_inline]] inline void turn(ComplexLanes& value, const Root& root) {
  value = {(value.re * root.real()) - (value.im * root.imag()),
           (value.re * root.imag()) + (value.im * root.real())};
}

// Splits each transform of length `span` into four, by decimation in frequency.
GLEAUX_ALSO_FOR_AVX void split_in_four(ComplexLanes* values, std::ptrdiff_t count,
                                       std::ptrdiff_t span, const Root* roots,
                                       std::ptrdiff_t root_step) {
  const std::ptrdiff_t quarter = span / 4;
  for (ComplexLanes* part = values; part < values + count; part += span) {
    for (std::ptrdiff_t j = 0; j < quarter; ++j) {
      ComplexLanes* const x = part + j;
      const ComplexLanes &a = x[0], &b = x[quarter], &c = x[2 * quarter], &d = x[3 * quarter];
      const ComplexLanes even_sum{a.re + c.re, a.im + c.im};
      const ComplexLanes even_gap{a.re - c.re, a.im - c.im};
      const ComplexLanes odd_sum{b.re + d.re, b.im + d.im};
      const ComplexLanes odd_gap{b.im - d.im, d.re - b.re};  // times -i
      ComplexLanes one{even_gap.re + odd_gap.re, even_gap.im + odd_gap.im};
      ComplexLanes two{even_sum.re - odd_sum.re, even_sum.im - odd_sum.im};
      ComplexLanes three{even_gap.re - odd_gap.re, even_gap.im - odd_gap.im};
      if (j > 0) {
        turn(one, roots[j * root_step]);
        turn(two, roots[2 * j * root_step]);
        turn(three, roots[3 * j * root_step]);
      }
      x[0] = {even_sum.re + odd_sum.re, even_sum.im + odd_sum.im};
      x[quarter] = {two.re, two.im};
      x[2 * quarter] = {one.re, one.im};
      x[3 * quarter] = {three.re, three.im};
    }
  }
}

GLEAUX_ALSO_FOR_AVX void transform_pairs(ComplexLanes* values, std::ptrdiff_t count) {
  for (ComplexLanes* x = values; x < values + count; x += 2) {
    const ComplexLanes gap{x[0].re - x[1].re, x[0].im - x[1].im};
    x[0] = {x[0].re + x[1].re, x[0].im + x[1].im};
    x[1] = {gap.re, gap.im};
  }
}

// `count` values, which are series of the length `span`.
void transform_parts(ComplexLanes* values, std::ptrdiff_t count, std::ptrdiff_t span,
                     const Root* roots, std::ptrdiff_t root_step) {
  const std::ptrdiff_t piece = std::max(span, cached_values);
  if (count > piece) {
    for (std::ptrdiff_t first = 0; first < count; first += piece)
      transform_parts(values + first, std::min(piece, count - first), span, roots, root_step);
  } else if (span >= 4) {
    split_in_four(values, count, span, roots, root_step);
    transform_parts(values, count, span / 4, roots, 4 * root_step);
  } else if (span == 2) {
    transform_pairs(values, count);
  }
}

// Splits a transform of the length `factor` times `part` into so many.
template <std::ptrdiff_t factor>
[[gnu::always_inline]] inline void split_by(ComplexLanes* values, std::ptrdiff_t part,
                                            const Root* roots) {
  constexpr std::ptrdiff_t half = factor / 2;
  for (std::ptrdiff_t j = 0; j < part; ++j) {
    ComplexLanes* const x = values + j;
    const ComplexLanes first = x[0];
    std::array<ComplexLanes, half + 1> sums;
    std::array<ComplexLanes, half + 1> gaps;
    for (std::ptrdiff_t p = 1; p <= half; ++p) {
      const ComplexLanes &a = x[p * part], &b = x[(factor - p) * part];
      sums[p] = {a.re + b.re, a.im + b.im};
      gaps[p] = {b.im - a.im, a.re - b.re};  // times i
      x[0] = {x[0].re + sums[p].re, x[0].im + sums[p].im};
    }
    for (std::ptrdiff_t q = 1; q <= half; ++q) {
      ComplexLanes even = first;
      ComplexLanes odd{};
      for (std::ptrdiff_t p = 1; p <= half; ++p) {
        const Root root = roots[(p * q % factor) * part];
        even = {even.re + (root.real() * sums[p].re), even.im + (root.real() * sums[p].im)};
        odd = {odd.re + (root.imag() * gaps[p].re), odd.im + (root.imag() * gaps[p].im)};
      }
      ComplexLanes low{even.re + odd.re, even.im + odd.im};
      ComplexLanes high{even.re - odd.re, even.im - odd.im};
      if (j > 0) {
        turn(low, roots[j * q]);
        turn(high, roots[j * (factor - q)]);
      }
      x[q * part] = {low.re, low.im};
      x[(factor - q) * part] = {high.re, high.im};
    }
  }
}

GLEAUX_ALSO_FOR_AVX void split_oddly(ComplexLanes* values, std::ptrdiff_t count, int factor,
                                     std::ptrdiff_t part, const Root* roots) {
  for (ComplexLanes* series = values; series < values + count; series += factor * part) {
    if (factor == 3) split_by<3>(series, part, roots);
    if (factor == 5) split_by<5>(series, part, roots);
    if (factor == 7) split_by<7>(series, part, roots);
  }
}

Root root_of_unity(std::ptrdiff_t k, std::ptrdiff_t length) {
  return std::polar(1.0, -2 * M_PI * static_cast<double>(k) / static_cast<double>(length));
}

}  // namespace

Fft::Fft(std::ptrdiff_t least_length, int odd_factor) : odd_factor_(odd_factor), places_{0, 1} {
  // The places are the frequencies with their bits reversed.
  while (odd_factor * length() < std::max<std::ptrdiff_t>(least_length, 4)) {
    const std::ptrdiff_t half = length();
    places_.resize(2 * half);
    for (std::ptrdiff_t k = 0; k < half; ++k) {
      places_[k] *= 2;
      places_[half + k] = places_[k] + 1;
    }
  }
  const std::ptrdiff_t quarter = length() / 4;
  roots_.resize(3 * quarter);
  for (std::ptrdiff_t k = 0; k < quarter; ++k) {
    const Root root = root_of_unity(k, length());
    roots_[k] = root;
    roots_[quarter + k] = {root.imag(), -root.real()};
    roots_[(2 * quarter) + k] = -root;
  }
  if (odd_factor == 1) return;
  const std::vector<int> in_part = std::exchange(places_, {});
  const auto part = static_cast<int>(in_part.size());
  for (int k = 0; k < odd_factor * part; ++k) {
    places_.push_back(((k % odd_factor) * part) + in_part[k / odd_factor]);
    odd_roots_.push_back(root_of_unity(k, std::ptrdiff_t{odd_factor} * part));
  }
}

Fft Fft::shortest(std::ptrdiff_t least_length) {
  Fft best(least_length);
  for (const int factor : {3, 5, 7}) {
    if (Fft other(least_length, factor); other.length() < best.length()) best = std::move(other);
  }
  return best;
}

void Fft::transform(ComplexLanes* values, std::ptrdiff_t series) const {
  const std::ptrdiff_t part = length() / odd_factor_;
  if (odd_factor_ > 1) split_oddly(values, series * length(), odd_factor_, part, odd_roots_.data());
  transform_parts(values, series * length(), part, roots_.data(), 1);
}

}  // namespace gleaux
