#include "replace/replace_command.h"

#include <string>

#include "error.h"
#include "modify.h"

namespace LAMMPS_NS {

void ReplaceCommand::command(int count, char** arguments) {
  if (count < 3) error->all("gleaux", __LINE__, std::string("expected gle/replace ID group style"));
  if (modify->get_fix_by_id(arguments[0]) == nullptr) {
    modify->add_fix(count, arguments);
    return;
  }
  // LAMMPS replaces a fix only by one of another ID.
  constexpr const char* placeholder = "gleaux_placeholder";
  modify->replace_fix(arguments[0], std::string(placeholder) + " all DUMMY");
  modify->replace_fix(placeholder, count, arguments);
}

}  // namespace LAMMPS_NS
