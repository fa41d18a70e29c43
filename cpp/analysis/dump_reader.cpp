#include "analysis/dump_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gleaux {
namespace {

using Kind = DumpFault::Kind;
using std::string_view;

// Goes on from the sound rows to `count` lines, to the end of the text or to a line with an item.
RowReader::Progress skip_rows(string_view text, RowReader::Progress done, std::ptrdiff_t count) {
  while (done.rows < count && done.bytes < text.size()) {
    const std::size_t stop = std::min(text.find('\n', done.bytes), text.size() - 1) + 1;
    const string_view row = text.substr(done.bytes, stop - done.bytes);
    done = {done.rows + 1, stop};
    if (find_item(row) != string_view::npos) break;
  }
  return done;
}

}  // namespace

DumpReader::DumpReader(Chooser choose, bool read_boxes, std::ptrdiff_t max_atoms)
    : choose_(std::move(choose)), read_boxes_(read_boxes), max_atoms_(max_atoms) {}

DumpPiece DumpReader::read(string_view text, bool is_last) {
  DumpPiece piece;
  DumpCursor cursor{text, line_};
  // A frame that is likely to end beyond the piece would be read twice.
  while (!piece.fault && (is_last || cursor.rest.size() > frame_bytes_ + (frame_bytes_ / 8))) {
    DumpHeader header;
    piece.fault = header.read(cursor);
    if (!piece.fault) {
      header.begun = true;
      piece.fault = read_frame(header, text, cursor, piece);
    }
    if (piece.fault && piece.fault->kind == Kind::truncated && !(is_last && header.begun)) {
      piece.fault.reset();
      break;
    }
    piece.abandoned += static_cast<int>(header.abandoned);
    const std::size_t used = text.size() - cursor.rest.size();
    frame_bytes_ = used - std::exchange(piece.used, used);
    line_ = cursor.line;
  }
  if (!piece.frames.empty() && piece.frames.back().lines.empty()) piece.frames.pop_back();
  return piece;
}

std::optional<DumpFault> DumpReader::read_frame(const DumpHeader& header, string_view text,
                                                DumpCursor& cursor, DumpPiece& piece) {
  const std::int64_t line = cursor.line;
  const auto step = header.step.number();
  const auto count = header.atoms.number();
  if (!step) return DumpFault{Kind::bad_item, line, "TIMESTEP"};
  if (!count || *count != std::floor(*count)) {
    return DumpFault{Kind::bad_item, line, "NUMBER OF ATOMS"};
  }
  if (*count < 1 || *count > static_cast<double>(max_atoms_)) {
    return DumpFault{Kind::bad_count, line, "", *step, *count};
  }
  if (columns_ != header.columns) {
    columns_ = header.columns;
    rows_ = RowReader(choose_(*columns_));
  }
  const auto atoms = static_cast<std::ptrdiff_t>(*count);
  DumpHeader::Box box{};
  DumpFrames& frames = frames_like(header, read_boxes_ ? header.read_box(box) : 0, atoms, piece);
  const std::size_t held = frames.table.size();
  if (frames.lines.size() == 1) {  // room for all that are likely to follow
    frames.table.reserve(held * (2 + (cursor.rest.size() / (frames.spans[1] - frames.spans[0]))));
  }
  const auto sound =
      rows_.taken() > 0 ? rows_.read(cursor.rest, atoms, frames.table) : RowReader::Progress{};
  const auto all = skip_rows(cursor.rest, sound, atoms);
  const string_view rows = cursor.rest.substr(0, all.bytes);
  const auto time = header.time.number();

  std::optional<DumpFault> fault;
  if (const std::size_t item = find_item(rows); item != string_view::npos) {
    ++piece.cut;
    cursor = {cursor.rest.substr(item), line + std::count(rows.begin(), rows.begin() + item, '\n')};
  } else if (all.rows < atoms || rows.back() != '\n') {  // a last number may have lost digits
    fault = DumpFault{Kind::truncated, line + all.rows};
  } else if (header.time.present && !time) {
    fault = DumpFault{Kind::bad_item, line, "TIME"};
  } else if (rows_.taken() > 0 && sound.rows < atoms) {
    const string_view row = rows.substr(sound.bytes, rows.find('\n', sound.bytes) - sound.bytes);
    fault = DumpFault{Kind::bad_row, line + sound.rows + 1, std::string(row)};
  } else {
    frames.lines.push_back(line);
    frames.spans.push_back(rows.data() - text.data());
    frames.spans.push_back(rows.data() + rows.size() - text.data());
    frames.steps.push_back(*step);
    frames.times.push_back(time.value_or(NAN));
    if (frames.box_heading) frames.boxes.insert(frames.boxes.end(), box.begin(), box.end());
    cursor = {cursor.rest.substr(rows.size()), line + atoms};
    return std::nullopt;
  }
  frames.table.resize(held);
  return fault;
}

DumpFrames& DumpReader::frames_like(const DumpHeader& header, int box_width, std::ptrdiff_t atoms,
                                    DumpPiece& piece) const {
  const string_view units = header.units.count > 0 ? header.units.lines[0] : "";
  std::optional<string_view> heading;
  if (read_boxes_ && header.box.present) heading = header.box.lines[0];
  if (!piece.frames.empty()) {
    DumpFrames& last = piece.frames.back();
    if (last.atoms == atoms && last.columns == header.columns && last.units == units &&
        last.box_heading == heading && last.box_width == box_width) {
      return last;
    }
    last.table.shrink_to_fit();
    if (last.lines.empty()) piece.frames.pop_back();
  }
  DumpFrames& frames = piece.frames.emplace_back();
  frames.columns = header.columns;
  frames.units = units;
  frames.box_heading = heading;
  frames.box_width = box_width;
  frames.atoms = atoms;
  return frames;
}

}  // namespace gleaux
