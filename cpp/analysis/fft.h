// The Fourier transform of four series at once, one in each lane of a vector register.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// Without fused multiply-adds, both builds give the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && __has_attribute(target_clones)
#define GLEAUX_ALSO_FOR_AVX __attribute__((target_clones("avx", "default")))
#else
#define GLEAUX_ALSO_FOR_AVX
#endif

namespace gleaux {

constexpr std::ptrdiff_t fft_lanes = 4;
using Lanes = double __attribute__((vector_size(fft_lanes * sizeof(double))));

struct alignas(2 * sizeof(Lanes)) ComplexLanes {
  Lanes re;
  Lanes im;
};

class Fft {
 public:
  /// The length is the next power of 2, times `odd_factor`, which is 1, 3, 5 or 7.
  explicit Fft(std::ptrdiff_t least_length, int odd_factor = 1);
  /// With the factor that gives the shortest length.
  static Fft shortest(std::ptrdiff_t least_length);

  [[nodiscard]] std::ptrdiff_t length() const {
    return static_cast<std::ptrdiff_t>(places_.size());
  }

  /// Transforms `length()` values in place, with exp(-2 pi i j k / length), and as many more of
  /// such `series` as follow.
  void transform(ComplexLanes* values, std::ptrdiff_t series = 1) const;

  /// Where `transform` leaves the frequency k. Sorting them would cost another pass.
  [[nodiscard]] std::ptrdiff_t place(std::ptrdiff_t k) const { return places_[k]; }

 private:
  int odd_factor_;
  std::vector<std::complex<double>> roots_;      // for the power of 2
  std::vector<std::complex<double>> odd_roots_;  // all of the whole length, if it has an odd factor
  std::vector<int> places_;
};

}  // namespace gleaux
