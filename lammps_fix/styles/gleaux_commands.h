// The command, as LAMMPS registers styles that are compiled into it: see cmake/compile_in.cmake.
#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gle/take,TakeCommand);
// clang-format on
#else
#include "script/take_command.h"
#endif
