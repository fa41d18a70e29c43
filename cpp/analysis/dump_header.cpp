#include "analysis/dump_header.h"

#include <algorithm>
#include <cmath>

#include "analysis/words.h"

namespace gleaux {
namespace {

using Kind = DumpFault::Kind;
using std::string_view;

constexpr std::size_t longest_line = 65535;
constexpr string_view item_mark = "ITEM:";
constexpr string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr string_view no_break_space = "\xC2\xA0";

bool ends_with(string_view text, string_view end) {
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

bool remove_start(string_view& text, string_view start) {
  if (text.substr(0, start.size()) != start) return false;
  text.remove_prefix(start.size());
  return true;
}

string_view trimmed(string_view text) {
  for (;;) {
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    if (ends_with(text, no_break_space)) {
      text.remove_suffix(no_break_space.size());
    } else if (!remove_start(text, no_break_space)) {
      return text;
    }
  }
}

// What follows `words` at the start of a text, which may have any blanks between them.
std::optional<string_view> after(string_view text, string_view words) {
  if (text.empty() || text[0] != words[0]) return std::nullopt;
  if (remove_start(text, words)) return text;
  for (const char letter : words) {
    if (text.empty() || (letter == ' ' ? trimmed(text).data() == text.data() : text[0] != letter)) {
      return std::nullopt;
    }
    text = letter == ' ' ? trimmed(text) : text.substr(1);
  }
  return text;
}

bool equals(string_view text, string_view words) {
  const auto rest = after(text, words);
  return rest && rest->empty();
}

enum class LineEnd : char {
  whole,
  cut,  // another run's text goes on within the line, and the cursor stands there
  truncated,
  binary,
};

LineEnd resume_at(DumpCursor& cursor, std::size_t offset) {
  cursor = {cursor.rest.substr(offset), cursor.line - 1};
  return LineEnd::cut;
}

// A crashed file system leaves NUL bytes for the end of a file, to which a restart may append.
LineEnd pass_nuls(DumpCursor& cursor, std::size_t first) {
  const std::size_t stop = std::min(cursor.rest.find_first_not_of('\0', first), cursor.rest.size());
  const string_view next = cursor.rest.substr(stop, item_mark.size());
  if (next == item_mark) return resume_at(cursor, stop);
  return next == item_mark.substr(0, next.size()) ? LineEnd::truncated : LineEnd::binary;
}

// Whether a line ends as a frame's first does, and is longer. That spares most lines a search.
bool may_hide_a_start(string_view line) {
  const auto hides = [line](string_view title) {
    return line.size() > item_mark.size() + 1 + title.size() && ends_with(line, title);
  };
  return hides("TIMESTEP") || hides("TIME") || hides("UNITS");
}

LineEnd next_line(DumpCursor& cursor, string_view& line) {
  ++cursor.line;
  const std::size_t stop = cursor.rest.find('\n');
  line = cursor.rest.substr(0, stop);
  const std::size_t nul = line.find('\0');
  if (std::min(nul, line.size()) >= longest_line) return LineEnd::binary;
  if (nul != string_view::npos) return pass_nuls(cursor, nul);
  if (stop == string_view::npos) return LineEnd::truncated;
  remove_start(line, byte_order_mark);
  line = trimmed(line);
  if (may_hide_a_start(line)) {
    const string_view later = line.substr(1);
    if (const std::size_t item = find_item(later); item != string_view::npos) {
      return resume_at(cursor, (later.data() - cursor.rest.data()) + item);
    }
  }
  cursor.rest.remove_prefix(stop + 1);
  return LineEnd::whole;
}

}  // namespace

// Searches by the colon, since an element's name may have any of the letters.
std::size_t find_item(string_view text) {
  const std::size_t letters = item_mark.size() - 1;
  for (std::size_t at = text.find(':', letters); at != string_view::npos;
       at = text.find(':', at + 1)) {
    if (text.substr(at - letters, item_mark.size()) == item_mark) return at - letters;
  }
  return string_view::npos;
}

std::optional<double> DumpItem::number() const {
  double value = NAN;
  const char* const first = lines[0].data();
  if (count == 0 || read_any_number(first, first + lines[0].size(), value) == nullptr) return {};
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

DumpItem* DumpHeader::start_item(string_view title) {
  DumpItem* item = &other;
  const auto sides = after(title, "BOX BOUNDS");
  if (sides) {
    item = &box;
  } else if (title == "TIMESTEP") {
    item = &step;
  } else if (equals(title, "NUMBER OF ATOMS")) {
    item = &atoms;
  } else if (title == "TIME") {
    item = &time;
  } else if (title == "UNITS") {
    item = &units;
  }
  abandoned = abandoned || (item->present && (item == &step || item == &time));
  begun = item->present = true;
  item->count = 0;
  if (sides) item->lines[item->count++] = *sides;
  return item;
}

std::optional<DumpFault> DumpHeader::read(DumpCursor& cursor) {
  DumpItem* item = nullptr;
  for (string_view line;;) {
    const LineEnd end = next_line(cursor, line);
    if (end == LineEnd::cut) {
      *this = {};
      abandoned = begun = true;
      item = nullptr;
    } else if (end != LineEnd::whole) {
      // 0x1a is the end-of-file mark of DOS.
      begun = begun || line.find_first_not_of(" \t\r\x1a") != string_view::npos;
      return DumpFault{end == LineEnd::binary ? Kind::binary : Kind::truncated, cursor.line};
    } else if (remove_start(line, item_mark)) {
      const string_view title = trimmed(line);
      if (const auto names = after(title, "ATOMS")) {
        columns = *names;
        return std::nullopt;
      }
      if (after(title, "ENTRIES")) return DumpFault{Kind::local, cursor.line};
      item = start_item(title);
    } else if (!line.empty()) {
      if (item == nullptr || item->count == DumpItem::max_lines) {
        return DumpFault{Kind::stray_line, cursor.line, std::string(line)};
      }
      item->lines[item->count++] = line;
    }
  }
}

int DumpHeader::read_box(Box& numbers) const {
  if (box.count != DumpItem::max_lines) return 0;
  std::array<int, 3> widths{};
  for (int axis = 0; axis < 3; ++axis) {
    const char* at = box.lines[axis + 1].data();
    const char* const end = at + box.lines[axis + 1].size();
    for (int& width = widths[axis]; at < end; ++width) {
      double value = 0;
      at = read_any_number(at, end, value);
      if (at == nullptr) return 0;
      if (width < box_columns) numbers[(box_columns * axis) + width] = value;
      at = skip_blanks(at, end);
    }
  }
  return widths[0] == widths[1] && widths[0] == widths[2] ? widths[0] : 0;
}

}  // namespace gleaux
