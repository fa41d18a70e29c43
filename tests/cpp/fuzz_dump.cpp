// Fuzz target: any bytes read as a dump give the same frames and the same fault wherever they are
// cut into pieces, every number is the one that strtod gives, and sorting by ID loses no row.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <iterator>
#include <sstream>

#include "analysis/dump_reader.h"
#include "analysis/id_order.h"
#include "analysis/words.h"

namespace {

using namespace gleaux;  // NOLINT(google-build-using-namespace)

constexpr std::ptrdiff_t max_atoms = 100'000'000;

void require(bool holds) {
  if (!holds) std::abort();
}

std::vector<std::string> words_of(std::string_view text) {
  std::istringstream stream{std::string(text)};
  return {std::istream_iterator<std::string>(stream), {}};
}

// A name with a q is left out, and one with an e is a label.
Columns choose(const std::string& heading) {
  Columns columns;
  for (const std::string& name : words_of(heading)) {
    if (name.find('q') == std::string::npos) {
      (name.find('e') == std::string::npos ? columns.numbers : columns.labels)
          .push_back(columns.width);
    }
    ++columns.width;
  }
  return columns;
}

std::uint64_t bits(double value) {
  std::uint64_t found = 0;
  std::memcpy(&found, &value, sizeof(found));
  return found;
}

void check_number(const std::string& word, double value) {
  char* stop = nullptr;
  require(bits(std::strtod(word.c_str(), &stop)) == bits(value));
  require(stop == word.c_str() + word.size());
}

// The quick way to a number takes the same words as the general one, whatever follows them.
void check_words(std::string_view text) {
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); at < end; ++at) {
    double quick = 0;
    double general = 0;
    const char* const stop = read_number(at, end, quick);
    require(stop == read_any_number(at, end, general));
    require(stop == nullptr || (bits(quick) == bits(general) && stop == skip_word(at, end)));
    require(skip_word(at, end) == std::find_if(at, end, is_space));
  }
}

void check_order(const double* table, std::ptrdiff_t frames, std::ptrdiff_t rows,
                 std::ptrdiff_t columns) {
  std::vector<std::int64_t> ids(frames * rows);
  std::vector<double> rest(frames * rows * (columns - 1));
  sort_by_id(table, frames, rows, columns, ids.data(), rest.data());
  for (std::ptrdiff_t frame = 0; frame < frames; ++frame) {
    const auto first = ids.begin() + (frame * rows);
    require(std::is_sorted(first, first + rows));
    for (std::ptrdiff_t column = 1; column < columns; ++column) {
      std::uint64_t balance = 0;
      for (std::ptrdiff_t row = frame * rows; row < (frame + 1) * rows; ++row) {
        balance += bits(table[(row * columns) + column]);
        balance -= bits(rest[(row * (columns - 1)) + column - 1]);
      }
      require(balance == 0);
    }
  }
}

template <class Value>
void append(std::string& record, const Value* values, std::size_t count) {
  if (count > 0) record.append(reinterpret_cast<const char*>(values), count * sizeof(Value));
}

// Checks frames against their own text, and adds all that they hold to the record.
void record_frames(const DumpFrames& frames, std::string_view text, std::string& record) {
  const Columns columns = choose(frames.columns);
  const std::size_t taken = columns.numbers.size() + columns.labels.size();
  const std::size_t count = frames.lines.size();
  require(count > 0 && frames.table.size() == count * frames.atoms * taken);
  for (std::size_t k = 0; k < count; ++k) {
    const std::int64_t start = frames.spans[2 * k];
    const std::string_view rows = text.substr(start, frames.spans[(2 * k) + 1] - start);
    require(std::count(rows.begin(), rows.end(), '\n') == frames.atoms);
    require(rows.find("ITEM:") == std::string_view::npos);
    const double* const values = frames.table.data() + (k * frames.atoms * taken);
    const std::vector<std::string> words = words_of(rows);
    require(taken == 0 || words.size() == static_cast<std::size_t>(frames.atoms * columns.width));
    for (std::ptrdiff_t row = 0; row < frames.atoms; ++row) {
      for (std::size_t slot = 0; slot < columns.numbers.size(); ++slot) {
        check_number(words[(row * columns.width) + columns.numbers[slot]],
                     values[(row * taken) + slot]);
      }
    }
    record += frames.columns + frames.units + frames.box_heading.value_or("none");
    record += std::to_string(frames.lines[k]) + " " + std::to_string(frames.box_width);
    append(record, &frames.steps[k], 1);
    append(record, &frames.times[k], 1);
    constexpr std::size_t box_size = std::tuple_size_v<DumpHeader::Box>;
    if (frames.box_heading) append(record, &frames.boxes[box_size * k], box_size);
    append(record, values, frames.atoms * taken);
  }
  if (taken > 0) {
    check_order(frames.table.data(), static_cast<std::ptrdiff_t>(count), frames.atoms,
                static_cast<std::ptrdiff_t>(taken));
  }
}

std::string read_in_pieces(std::string_view content, std::size_t size) {
  DumpReader reader(choose, true, max_atoms);
  std::string record;
  int cut = 0;
  int abandoned = 0;
  for (std::size_t start = 0, stop = 0;;) {
    stop = std::min(stop + size, content.size());
    // A copy of the exact size, so that the sanitizer sees any reading beyond it.
    const std::vector<char> copy(content.begin() + start, content.begin() + stop);
    const std::string_view text(copy.data(), copy.size());
    const DumpPiece piece = reader.read(text, stop == content.size());
    require(piece.used <= text.size());
    for (const DumpFrames& frames : piece.frames) record_frames(frames, text, record);
    start += piece.used;
    cut += piece.cut;
    abandoned += piece.abandoned;
    if (piece.fault) {
      record += static_cast<char>(piece.fault->kind);
      record += std::to_string(piece.fault->line) + piece.fault->text;
    }
    if (piece.fault || stop == content.size()) break;
  }
  return record + std::to_string(cut) + " " + std::to_string(abandoned);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view content(reinterpret_cast<const char*>(data), size);
  check_words(content);
  const std::string whole = read_in_pieces(content, size);
  require(read_in_pieces(content, 1 + (std::hash<std::string_view>()(content) % 400)) == whole);
  return 0;
}
