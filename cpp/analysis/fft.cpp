#include "analysis/fft.h"

#include <cmath>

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

void transform_part(ComplexLanes* values, std::ptrdiff_t count, const Root* roots,
                    std::ptrdiff_t root_step) {
  if (count > cached_values) {
    split_in_four(values, count, count, roots, root_step);
    for (std::ptrdiff_t first = 0; first < count; first += count / 4) {
      transform_part(values + first, count / 4, roots, 4 * root_step);
    }
    return;
  }
  std::ptrdiff_t span = count;
  for (; span >= 4; span /= 4, root_step *= 4) split_in_four(values, count, span, roots, root_step);
  if (span == 2) transform_pairs(values, count);
}

}  // namespace

Fft::Fft(std::ptrdiff_t least_length) : places_{0, 2, 1, 3} {
  while (length() < least_length) {  // the places are the frequencies with their bits reversed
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
    const Root root =
        std::polar(1.0, -2 * M_PI * static_cast<double>(k) / static_cast<double>(length()));
    roots_[k] = root;
    roots_[quarter + k] = {root.imag(), -root.real()};
    roots_[(2 * quarter) + k] = -root;
  }
}

void Fft::transform(ComplexLanes* values) const {
  transform_part(values, length(), roots_.data(), 1);
}

}  // namespace gleaux
