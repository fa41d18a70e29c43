// The command gle/replace, with which a match's in.bath turns fix npt into fix nph, for example.
//
//     gle/replace ID group style ...
//
// is the fix command, except that the new fix takes the place of any fix with that ID in LAMMPS'
// order, whatever its style was. Rigid bodies, rattle and barostats depend on that order.
#pragma once

#include "command.h"

namespace LAMMPS_NS {

class ReplaceCommand : public Command {
 public:
  using Command::Command;
  void command(int count, char** arguments) override;
};

}  // namespace LAMMPS_NS
