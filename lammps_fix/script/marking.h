// Text for LAMMPS' own parser.
#pragma once

#include <istream>
#include <string>
#include <vector>

namespace gleaux {

using Words = std::vector<std::string>;

/// Returns a script with `mark` and the line's number before each command. Labels stay as they are,
/// since a jump looks for them without running anything.
std::string marked_script(std::istream& script, const std::string& mark);

/// Returns a command that LAMMPS splits into just these words, with nothing left to substitute.
std::string joined(const Words& words);

}  // namespace gleaux
