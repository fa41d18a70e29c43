#include "analysis/dump_header.h"

#include <algorithm>
#include <cmath>

#include "analysis/words.h"

namespace gleaux {
namespace {

using Kind = DumpFault::Kind;
using std::string_view;

constexpr std::size_t longest_line = 65535;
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

std::optional<Kind> next_line(DumpCursor& cursor, string_view& line) {
  ++cursor.line;
  const std::size_t stop = cursor.rest.find('\n');
  line = cursor.rest.substr(0, stop);
  if (line.size() >= longest_line || line.find('\0') != string_view::npos) return Kind::binary;
  if (stop == string_view::npos) return Kind::truncated;
  cursor.rest.remove_prefix(stop + 1);
  remove_start(line, byte_order_mark);
  line = trimmed(line);
  return std::nullopt;
}

}  // namespace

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
    abandoned += static_cast<int>(step.present);
    item = &step;
  } else if (equals(title, "NUMBER OF ATOMS")) {
    item = &atoms;
  } else if (title == "TIME") {
    item = &time;
  } else if (title == "UNITS") {
    item = &units;
  }
  begun = item->present = true;
  item->count = 0;
  if (sides) item->lines[item->count++] = *sides;
  return item;
}

std::optional<DumpFault> DumpHeader::read(DumpCursor& cursor) {
  DumpItem* item = nullptr;
  for (string_view line;;) {
    if (const auto fault = next_line(cursor, line)) {
      // 0x1a is the end-of-file mark of DOS.
      begun = begun || line.find_first_not_of(" \t\r\x1a") != string_view::npos;
      return DumpFault{*fault, cursor.line};
    }
    if (remove_start(line, "ITEM:")) {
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

int DumpHeader::read_box(std::array<double, 9>& numbers) const {
  if (box.count != DumpItem::max_lines) return 0;
  std::array<int, 3> widths{};
  for (int axis = 0; axis < 3; ++axis) {
    const char* at = box.lines[axis + 1].data();
    const char* const end = at + box.lines[axis + 1].size();
    for (int& width = widths[axis]; at < end; ++width) {
      double value = 0;
      at = read_any_number(at, end, value);
      if (at == nullptr) return 0;
      if (width < 3) numbers[(3 * axis) + width] = value;
      at = skip_blanks(at, end);
    }
  }
  return widths[0] == widths[1] && widths[0] == widths[2] ? widths[0] : 0;
}

}  // namespace gleaux
