// A short seeded run of the fuzz target on mutations of one file, for compilers without libFuzzer.
// Usage: TARGET RUNS SAMPLE [WORD...], where the words are among what it inserts.
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count < 3) return 2;
  const int runs = std::stoi(arguments[1]);
  std::ifstream file(arguments[2], std::ios::binary);
  const std::string sample(std::istreambuf_iterator<char>(file), {});
  if (sample.empty()) return 2;
  std::vector<std::string> pieces = {"-", "0", "9", "e-300", "e300", " ", "\n", ".", "\r"};
  pieces.insert(pieces.end(), arguments + 3, arguments + count);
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
    if (random() % 8 == 0) content.resize(random() % (content.size() + 1));
    const std::vector<std::uint8_t> bytes(content.begin(), content.end());  // with no room to spare
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
  }
  std::printf("%d inputs without a fault\n", runs);
}
