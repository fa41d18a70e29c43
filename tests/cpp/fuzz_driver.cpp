// A short seeded run of the fuzz target on mutations of one file, for compilers without libFuzzer.
#include <array>
#include <cstdint>
#include <cstdio>
#include <random>
#include <string>

#include "model/model_file.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 2) return 2;
  constexpr int runs = 6000;
  const std::array<std::string, 14> pieces = {"-", "0", "9",     "e-300", "e300", " ",       "\n",
                                              "#", ".", "dense", "G",     "end",  "size 65", "\r"};
  const std::string sample = gleaux::read_model_text(arguments[1]);
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the run must repeat
  for (int run = 0; run < runs; ++run) {
    std::string content = sample;
    for (auto edits = 1 + (random() % 3); edits > 0 && !content.empty(); --edits) {
      const std::size_t place = random() % content.size();
      switch (random() % 4) {
        case 0: content[place] = static_cast<char>(random()); break;
        case 1: content.erase(place, random() % 30); break;
        case 2: content.insert(place, sample, random() % sample.size(), random() % 30); break;
        default: content.insert(place, pieces.at(random() % pieces.size()));
      }
    }
    LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(content.data()), content.size());
  }
  std::printf("%d inputs without a fault\n", runs);
}
