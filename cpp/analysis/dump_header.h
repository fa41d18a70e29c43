// The lines of a LAMMPS text dump that stand above a frame's atoms.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gleaux {

/// Why a dump cannot be read on. The caller puts it into words.
struct DumpFault {
  enum class Kind : char {
    truncated,   // the text ends within a frame
    binary,      // a NUL byte or an endless line in a header
    local,       // a dump of pairs or bonds
    stray_line,  // `text` belongs to no item
    bad_item,    // the item named `text` has no valid number
    bad_count,   // no frame has so many `atoms`
    bad_row,     // `text` does not fit the columns last chosen
  };

  Kind kind = Kind::truncated;
  std::int64_t line = 0;
  std::string text{};  // NOLINT(readability-redundant-member-init): may be left out
  double step = 0;
  double atoms = 0;
};

/// The text that is left, and the number of the last line before it.
struct DumpCursor {
  std::string_view rest;
  std::int64_t line = 0;
};

/// The lines under an ``ITEM:``.
struct DumpItem {
  /// The box has the most: its heading and three more. Beyond, the atoms' own line is damaged.
  static constexpr int max_lines = 4;

  bool present = false;
  int count = 0;
  std::array<std::string_view, max_lines> lines;

  /// The first word, if it is a finite number.
  [[nodiscard]] std::optional<double> number() const;
};

/// Its views point into the text.
struct DumpHeader {
  DumpItem step, atoms, time, units, box, other;
  std::string_view columns;  // the names after ``ITEM: ATOMS``
  int abandoned = 0;         // headers before this one that have no atoms
  bool begun = false;        // there is more than white space

  /// Reads up to the first row. If the text ends before that, the fault is `truncated`.
  std::optional<DumpFault> read(DumpCursor& cursor);

  /// Gives the first three numbers of the box's three lines, with 0 for a third that is missing.
  /// Returns how many each line has, or 0 if they are not valid.
  int read_box(std::array<double, 9>& numbers) const;

 private:
  DumpItem* start_item(std::string_view title);
};

}  // namespace gleaux
