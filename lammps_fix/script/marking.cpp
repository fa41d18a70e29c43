#include "script/marking.h"

#include <sstream>

namespace gleaux {
namespace {

constexpr const char* spaces = " \t\n\v\f\r";
constexpr const char* triple = R"(""")";

bool has_odd_triples(const std::string& line) {
  bool odd = false;
  for (auto at = line.find(triple); at != std::string::npos; at = line.find(triple, at + 3)) {
    odd = !odd;
  }
  return odd;
}

std::string quoted(const std::string& word) {
  if (!word.empty() && word.find_first_of(std::string(spaces) + "$#&\"'") == std::string::npos) {
    return word;
  }
  for (const std::string mark : {"\"", "'"}) {
    if (word.find_first_of(mark + "\n") == std::string::npos) return (mark + word) += mark;
  }
  return triple + word + triple;
}

}  // namespace

std::string marked_script(std::istream& script, const std::string& mark) {
  std::string marked;
  bool continued = false;
  bool in_triple = false;
  int number = 0;
  for (std::string line; std::getline(script, line);) {
    if (++number == 1 && line.rfind("\xef\xbb\xbf", 0) == 0) line.erase(0, 3);
    std::string first;
    std::istringstream(line) >> first;
    if (!continued && first != "label") marked += mark + std::to_string(number) + " ";
    marked += line + "\n";
    in_triple = in_triple != has_odd_triples(line);
    continued = in_triple || (!first.empty() && line[line.find_last_not_of(spaces)] == '&');
  }
  return marked;
}

std::string joined(const Words& words) {
  std::string command;
  for (const std::string& word : words) command += (command.empty() ? "" : " ") + quoted(word);
  return command;
}

}  // namespace gleaux
