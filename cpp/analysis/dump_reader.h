// LAMMPS' text dumps, many frames at a time. What the columns mean is left to the caller.
#pragma once

#include <functional>
#include <vector>

#include "analysis/atom_rows.h"
#include "analysis/dump_header.h"

namespace gleaux {

/// Successive frames whose headers differ only in their numbers.
struct DumpFrames {
  std::string columns;  // their names
  std::string units;
  std::optional<std::string> box_heading;  // what follows ``ITEM: BOX BOUNDS``, if boxes are read
  int box_width = 0;                       // as from DumpHeader::read_box
  std::ptrdiff_t atoms = 0;

  std::vector<std::int64_t> lines;  // of each ``ITEM: ATOMS``
  std::vector<std::int64_t> spans;  // where each frame's rows start and end in the text
  std::vector<double> steps;
  std::vector<double> times;  // NaN where there is none
  std::vector<double> boxes;  // as [frame][3][DumpHeader::box_columns]
  std::vector<double> table;  // as [frame][row][column taken]
};

/// What a piece of text held.
struct DumpPiece {
  std::vector<DumpFrames> frames;
  std::size_t used = 0;            // bytes; the next piece must start with the others
  int cut = 0;                     // frames among whose rows the next one starts
  int abandoned = 0;               // places where a header has no atoms
  std::optional<DumpFault> fault;  // follows the frames, and ends the reading
};

/// The result does not depend on where the text is cut into pieces.
class DumpReader {
 public:
  /// Given the columns' names, tells which to take. With none, rows are only counted.
  using Chooser = std::function<Columns(const std::string&)>;

  DumpReader(Chooser choose, bool read_boxes, std::ptrdiff_t max_atoms);

  /// Reads the whole frames of a piece. It may leave some for later, unless it `is_last`.
  DumpPiece read(std::string_view text, bool is_last);

 private:
  std::optional<DumpFault> read_frame(const DumpHeader& header, std::string_view text,
                                      DumpCursor& cursor, DumpPiece& piece);
  DumpFrames& frames_like(const DumpHeader& header, int box_width, std::ptrdiff_t atoms,
                          DumpPiece& piece) const;

  Chooser choose_;
  bool read_boxes_;
  std::ptrdiff_t max_atoms_;
  std::optional<std::string> columns_;  // that `rows_` was made for
  RowReader rows_;
  std::int64_t line_ = 0;
  std::size_t frame_bytes_ = 0;  // of the last frame
};

}  // namespace gleaux
