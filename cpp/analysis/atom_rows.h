// The rows of a text format that has a line for each atom.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace gleaux {

/// What to take from rows of `width` words: the columns `numbers`, and then `labels`. A label
/// becomes a number that stands for it.
struct Columns {
  std::ptrdiff_t width = 0;
  std::vector<std::ptrdiff_t> numbers;
  std::vector<std::ptrdiff_t> labels;
};

class RowReader {
 public:
  struct Progress {
    std::ptrdiff_t rows = 0;
    std::size_t bytes = 0;
  };

  RowReader() = default;
  /// Throws InputError unless the columns are different ones within the width.
  explicit RowReader(const Columns& columns);

  [[nodiscard]] std::ptrdiff_t taken() const { return taken_; }

  /// Appends `taken()` values a row to the table, for up to `count` rows. It stops before a row
  /// that has another width or lacks a finite number. The last row needs no line end.
  Progress read(std::string_view text, std::ptrdiff_t count, std::vector<double>& table) const;

 private:
  enum class Use : char { skip, number, label };
  struct Word {
    Use use = Use::skip;
    std::ptrdiff_t slot = 0;
  };

  const char* read_row(const char* at, const char* end, double* values) const;

  std::vector<Word> words_;
  std::ptrdiff_t taken_ = 0;
};

}  // namespace gleaux
