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
    binary,      // an endless line in a header, or NUL bytes that mark no cut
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

/// Where the first ``ITEM:`` of a text starts, or npos.
std::size_t find_item(std::string_view text);

/// Its views point into the text.
struct DumpHeader {
  /// A general triclinic box has the longest lines: a vector, and a coordinate of the origin.
  static constexpr int box_columns = 4;
  using Box = std::array<double, std::size_t{3} * box_columns>;

  DumpItem step, atoms, time, units, box, other;
  std::string_view columns;  // the names after ``ITEM: ATOMS``
  bool abandoned = false;    // it follows a header that has no atoms
  bool begun = false;        // there is more than white space

  /// Reads up to the first row. If the text ends before that, the fault is `truncated`.
  /// Where a stopped run's header breaks off and another begins, the later one is read.
  std::optional<DumpFault> read(DumpCursor& cursor);

  /// Gives the first numbers of the box's three lines, and leaves those that are missing alone.
  /// Returns how many each line has, or 0 if they are not valid.
  int read_box(Box& numbers) const;

 private:
  DumpItem* start_item(std::string_view title);
};

}  // namespace gleaux
