// The fixes, as LAMMPS registers styles that are compiled into it: see cmake/compile_in.cmake.
#ifdef FIX_CLASS
// clang-format off
FixStyle(gle/aux,FixGLEAux);
FixStyle(langevin/gle/aux,FixGLEAux);
FixStyle(gle/flow,FixGLEFlow);
FixStyle(gle/solvent,FixGLESolvent);
FixStyle(gle/vacf,FixGLEVacf);
#ifdef LMP_KOKKOS
FixStyle(gle/aux/kk,FixGLEAuxKokkos);
FixStyle(langevin/gle/aux/kk,FixGLEAuxKokkos);
FixStyle(gle/flow/kk,FixGLEFlowKokkos);
FixStyle(gle/solvent/kk,FixGLESolventKokkos);
FixStyle(gle/vacf/kk,FixGLEVacfKokkos);
#endif
// clang-format on
#else
#include "bath/fix_gle_aux.h"
#include "flow/fix_gle_flow.h"
#include "recorder/fix_gle_vacf.h"
#include "solvent/fix_gle_solvent.h"
#ifdef LMP_KOKKOS
#include "kokkos/fix_gle_aux_kokkos.h"
#include "kokkos/fix_gle_flow_kokkos.h"
#include "kokkos/fix_gle_solvent_kokkos.h"
#include "kokkos/fix_gle_vacf_kokkos.h"
#endif
#endif
