#include "script/writers.h"

#include <array>
#include <map>
#include <regex>
#include <string>

namespace gleaux {
namespace {

bool matches(const std::string& word, const char* pattern) {
  static std::map<const char*, std::regex> compiled;
  return std::regex_match(word, compiled.try_emplace(pattern, pattern).first->second);
}

// A command, or "fix" and its style, writes the file that stands so many words after a keyword.
// Without a keyword, that is counted from the command's name.
struct Writer {
  const char* command;
  const char* keyword;
  std::size_t distance;
};

constexpr std::array<Writer, 16> writers = {{
    {"write_(data|restart|coeff)|group2ndx", nullptr, 1},
    {"write_molecule", nullptr, 2},
    {"write_dump|(angle|dihedral)_write", nullptr, 3},
    {"bond_write|fix reax(ff|/c)/bonds.*", nullptr, 5},
    {"fix gle/vacf", nullptr, 6},
    {"pair_write|fix tmd|fix reax(ff|/c)/species.*", nullptr, 7},
    {"fix phonon", nullptr, 8},
    {"print|processors|fix (print|ave/.*|saed/vtk|bond/react|qeq/comb.*)", "file|append", 1},
    {"(fix )?balance", "out", 1},
    {"labelmap", "write", 1},
    {"fix colvars.*", "output", 1},
    {"fix plumed", "outfile", 1},
    {"fix electrode/.*", "write_(mat|inv|vec)", 1},
    {"fix ttm.*", "outfile", 2},
    {"fix reax(ff|/c)/species.*", "delete", 1},
    {"fix reax(ff|/c)/species.*", "position", 2},
}};

}  // namespace

bool is_dispensable(const Words& words) {
  if (words[0] == "shell") return words.size() < 2 || words[1] != "putenv";
  if (words[0] == "print") return written_files(words).empty();
  return matches(words[0],
                 "log|echo|timer|info|dump|dump_modify|undump|restart|geturl|region2vmd|fitpod|"
                 "dynamical_matrix|third_order|rerun|temper(/.*)?|prd|tad|hyper|neb(/spin)?");
}

std::vector<std::size_t> written_files(const Words& words) {
  const bool is_fix = words[0] == "fix" && words.size() > 3;
  const std::string command = is_fix ? "fix " + words[3] : words[0];
  std::vector<std::size_t> places;
  for (const auto& [commands, keyword, distance] : writers) {
    if (!matches(command, commands)) continue;
    for (std::size_t k = 0; k + distance < words.size(); ++k) {
      // A fix's ID and group, and the text of a print, are no keywords.
      const bool is_free = k > (is_fix ? 3U : words[0] == "print" ? 1U : 0U);
      if (keyword == nullptr ? k == 0 : is_free && matches(words[k], keyword)) {
        places.push_back(k + distance);
      }
    }
  }
  return places;
}

bool reads_files(const Words& words) {
  if (words[0] == "variable") return words.size() > 2 && matches(words[2], "(atom)?file");
  return matches(words[0], "include|jump|read_.*|molecule|ndx2group|.*_coeff") &&
         words[0] != "write_coeff";
}

}  // namespace gleaux
