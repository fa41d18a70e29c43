// The one entry point of gleaux_fix.so, which plugin.cpp calls.
#include <string>

#include "fix_gle_aux.h"
#include "fix_gle_vacf.h"

extern "C" [[gnu::visibility("default")]] LAMMPS_NS::Fix* gleaux_create_fix(
    LAMMPS_NS::LAMMPS* lammps, int narg, char** arg) {
  if (std::string(arg[2]) == "gle/vacf") return new LAMMPS_NS::FixGLEVacf(lammps, narg, arg);
  return new LAMMPS_NS::FixGLEAux(lammps, narg, arg);
}
