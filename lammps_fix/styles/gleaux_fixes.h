// The fixes, as LAMMPS registers styles that are compiled into it: see cmake/compile_in.cmake.
#ifdef FIX_CLASS
// clang-format off
FixStyle(gle/aux,FixGLEAux);
FixStyle(langevin/gle/aux,FixGLEAux);
FixStyle(gle/flow,FixGLEFlow);
FixStyle(gle/vacf,FixGLEVacf);
// clang-format on
#else
#include "bath/fix_gle_aux.h"
#include "flow/fix_gle_flow.h"
#include "recorder/fix_gle_vacf.h"
#endif
