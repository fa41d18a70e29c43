#include "script/take_command.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <map>
#include <string>

#include "comm.h"
#include "input.h"
#include "script/writers.h"

namespace LAMMPS_NS {
namespace {

using gleaux::Words;

// LAMMPS makes a new command for each line, so this outlives them.
struct Reading {
  std::string folder;
  long real_runs = 0;
  double share = 1;
  long last_run = 0;
  long runs = 0;
  bool stopped = false;
  std::map<std::string, std::string> copies;
  std::map<std::string, std::string> written;
};

Reading& reading() {
  static Reading state;
  return state;
}

bool is_count(const std::string& word) {
  return !word.empty() && word.find_first_not_of("0123456789") == std::string::npos;
}

// The commands within an if, and those that a run issues now and then, must pass through us too.
void mark_inner_commands(Words& words, const std::string& mark) {
  const bool is_run = words[0] == "run";
  const std::size_t start = std::find(words.begin(), words.end(), is_run ? "every" : "then") -
                            words.begin() + (is_run ? 2 : 1);
  for (std::size_t k = start; k < words.size(); ++k) {
    if (words[k] == "elif") {
      ++k;
    } else if (words[k] != "else" && words[k] != "NULL") {
      words[k].insert(0, mark);
    }
  }
}

void shorten(Words& run, double share) {
  for (std::size_t k = 1; k < run.size() && run[k] != "every"; ++k) {
    if (is_count(run[k])) run[k] = std::to_string(std::llround(share * std::stod(run[k])));
  }
}

// What a script prints in a run often has no value before the first step.
void drop_printed_values(Words& words) {
  if (words[0] == "fix" && words.size() > 5 && words[3] == "print") words[5] = "-";
  if (words[0] != "thermo_style") return;
  const auto is_value = [](const std::string& word) { return word.rfind("v_", 0) == 0; };
  std::replace_if(words.begin(), words.end(), is_value, "step");
}

void divert_files(Words& words) {
  auto& written = reading().written;
  if (words[0] == "fix" && words.size() > 3 && words[3] == "colvars") {
    words.insert(words.end(), {"output", "colvars"});  // it writes even if it is not asked to
  }
  if (gleaux::reads_files(words)) {
    for (std::string& word : words) {
      if (const auto found = written.find(word); found != written.end()) word = found->second;
    }
  }
  for (const std::size_t k : gleaux::written_files(words)) {
    // The name's end may choose a format, or hold a wildcard.
    const std::string name = words[k].substr(words[k].rfind('/') + 1);
    const std::string path = reading().folder + "/" + std::to_string(written.size()) + "-" + name;
    words[k] = written.try_emplace(words[k], path).first->second;
  }
}

}  // namespace

void TakeCommand::command(int count, char** arguments) {
  const Words words(arguments, arguments + count);
  if (count == 6 && words[0] == "script") {
    reading() = {};
    reading().folder = words[2];
    reading().real_runs = std::stol(words[3]);
    reading().share = std::stod(words[4]);
    reading().last_run = std::stol(words[5]);
    input->one(gleaux::joined({"include", marked_copy(words[1])}));
  } else if (count > 1 && !reading().stopped) {
    take(words[0], Words(words.begin() + 1, words.end()));
  }
}

void TakeCommand::take(const std::string& place, const Words& words) {
  const Words done = harmless(place, words);
  Words fields{"command", place, gleaux::joined(done), std::to_string(words.size())};
  fields.insert(fields.end(), words.begin(), words.end());
  fields.insert(fields.end(), done.begin(), done.end());
  report(fields);
  if (!done.empty()) input->one(fields[2]);
  reading().stopped = reading().stopped || reading().runs >= reading().last_run;
  if (!reading().stopped) return;
  // Later lines could fail in their variables, so leave the file. After a next, one jump is
  // skipped.
  input->one("jump /dev/null");
  input->one("jump /dev/null");
}

Words TakeCommand::harmless(const std::string& place, Words words) {
  const std::string name = words[0];
  if (name == "quit" || name == "python" || name == "partition") reading().stopped = true;
  if (reading().stopped || gleaux::is_dispensable(words)) return {};
  if ((name == "run" || name == "minimize") && ++reading().runs > reading().real_runs) {
    return {"run", "0", "post", "no"};
  }
  if (name == "run") shorten(words, reading().share);
  if (name == "run" || name == "if") mark_inner_commands(words, "gle/take " + place + " ");
  drop_printed_values(words);
  divert_files(words);
  if ((name == "include" || name == "jump") && words.size() > 1 && words[1] != "SELF") {
    words[1] = marked_copy(words[1]);
  }
  return words;
}

// Only the first rank opens scripts. One that it cannot open keeps its name, for LAMMPS' error.
std::string TakeCommand::marked_copy(const std::string& script) {
  auto& copies = reading().copies;
  const std::string number = std::to_string(copies.size());
  const bool is_new = copies.count(script) == 0;
  const std::string& own = copies.try_emplace(script, number).first->second;
  if (comm->me != 0) return script;
  std::ifstream file(script, std::ios::binary);
  if (!file) return script;
  if (is_new) report({"file", own, script});
  const std::string copy = reading().folder + "/in." + own;
  const std::string text = gleaux::marked_script(file, "gle/take " + own + ":");
  // The script may have written the file anew, while LAMMPS still reads the last copy.
  static_cast<void>(std::remove(copy.c_str()));
  std::ofstream(copy, std::ios::binary) << text;
  return copy;
}

// One line, whose fields and own line breaks are set off by ASCII's separators.
void TakeCommand::report(const Words& fields) {
  if (comm->me != 0 || screen == nullptr) return;
  std::string line = "gleaux:";
  for (const std::string& field : fields) line += "\x1f" + field;
  std::replace(line.begin(), line.end(), '\n', '\x1e');
  line.erase(std::remove(line.begin(), line.end(), '\r'), line.end());
  static_cast<void>(std::fputs((line + "\n").c_str(), screen));
  static_cast<void>(std::fflush(screen));
}

}  // namespace LAMMPS_NS
