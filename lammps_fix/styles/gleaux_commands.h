// The command, as LAMMPS registers styles that are compiled into it: see cmake/compile_in.cmake.
#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gle/replace,ReplaceCommand);
// clang-format on
#else
#include "replace/replace_command.h"
#endif
