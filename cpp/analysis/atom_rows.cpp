#include "analysis/atom_rows.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/words.h"
#include "model/input_error.h"

namespace gleaux {
namespace {

// A number stands for itself, as it does in a binary dump, and another word for 53 bits of its
// hash.
const char* read_label(const char* at, const char* end, double& value) {
  const char* stop = is_digit(*at) ? read_number(at, end, value) : nullptr;
  if (stop != nullptr) return stop;
  stop = skip_word(at, end);
  const std::uint64_t hash = std::hash<std::string_view>()(std::string_view(at, stop - at));
  value = static_cast<double>(hash % (std::uint64_t{1} << 53U));
  return stop;
}

}  // namespace

RowReader::RowReader(const Columns& columns) : words_(columns.width) {
  const auto take = [&](std::ptrdiff_t column, Use use) {
    if (column < 0 || column >= columns.width || words_[column].use != Use::skip) {
      throw InputError("the columns must be different ones within the row");
    }
    words_[column] = {use, taken_++};
  };
  for (const std::ptrdiff_t column : columns.numbers) take(column, Use::number);
  for (const std::ptrdiff_t column : columns.labels) take(column, Use::label);
}

// Returns the start of the next row, or null if this one is not sound.
[[gnu::always_inline]] inline const char* RowReader::read_row(const char* at, const char* end,
                                                              double* values) const {
  for (const Word& word : words_) {
    if (rarely(at == end || is_space(*at))) {
      at = skip_blanks(at, end);
      if (at == end || *at == '\n') return nullptr;
    }
    if (word.use == Use::number) {
      double& value = values[word.slot];
      at = read_number(at, end, value);
      if (rarely(at == nullptr || !std::isfinite(value))) return nullptr;
    } else {
      at = word.use == Use::skip ? skip_word(at, end) : read_label(at, end, values[word.slot]);
    }
    if (at < end && *at == ' ') ++at;
  }
  if (at < end && *at == '\n') return at + 1;
  at = skip_blanks(at, end);
  if (at == end) return end;
  return *at == '\n' ? at + 1 : nullptr;
}

RowReader::Progress RowReader::read(std::string_view text, std::ptrdiff_t count,
                                    std::vector<double>& table) const {
  if (words_.empty()) return {};
  // A damaged count must not ask for more memory than the text can fill.
  count = std::min(count, static_cast<std::ptrdiff_t>((text.size() + 1) / (2 * words_.size())));
  const std::size_t before = table.size();
  table.resize(before + (count * taken_));
  const char* at = text.data();
  std::ptrdiff_t rows = 0;
  for (double* values = table.data() + before; rows < count; ++rows, values += taken_) {
    const char* const next = read_row(at, text.data() + text.size(), values);
    if (next == nullptr) break;
    at = next;
  }
  table.resize(before + (rows * taken_));
  return {rows, static_cast<std::size_t>(at - text.data())};
}

}  // namespace gleaux
