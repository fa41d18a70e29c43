// The command gle/take, by which gleaux match reads a user's script. It is no interface for users.
//
//     gle/take script FILE FOLDER REAL SHARE LAST
//
// runs the script, with LAMMPS' own parser, but writes files into FOLDER alone. The first REAL runs
// and minimisations take place, each run with this SHARE of its steps. The others have no step, and
// the script is left after run number LAST. For that, each command of the script is read as
//
//     gle/take FILE_NUMBER:LINE WORD ...
//
// and is reported on the screen, with what was done in its place.
#pragma once

#include "command.h"
#include "script/marking.h"

namespace LAMMPS_NS {

class TakeCommand : public Command {
 public:
  using Command::Command;
  void command(int count, char** arguments) override;

 private:
  void take(const std::string& place, const gleaux::Words& words);
  gleaux::Words harmless(const std::string& place, gleaux::Words words);
  std::string marked_copy(const std::string& script);
  void report(const gleaux::Words& fields);
};

}  // namespace LAMMPS_NS
