// The entry points of gleaux_fix.so, which plugin.cpp calls.
#include <exception>
#include <string>
#include <utility>

#include "bath/fix_gle_aux.h"
#include "common/host.h"
#include "flow/fix_gle_flow.h"
#include "kokkos/create_kokkos_fix.h"
#include "layout.h"
#include "recorder/fix_gle_vacf.h"
#include "replace/replace_command.h"
#include "solvent/fix_gle_solvent.h"

namespace LAMMPS_NS {
namespace {

// LAMMPS deletes a fix before it makes its replacement, and crashes later if that fails. This
// takes the empty place and only then reports the error, so that a caller can try again.
class RefusedFix : public PluginFix {
 public:
  RefusedFix(LAMMPS* lammps, int narg, char** arg, std::exception_ptr refusal)
      : PluginFix(lammps, narg, arg),
        refusal_(std::move(refusal)) {}  // NOLINT(bugprone-throw-keyword-missing)

  int setmask() override { return FixConst::INITIAL_INTEGRATE; }
  void post_constructor() override { std::rethrow_exception(refusal_); }
  void initial_integrate(int /*vflag*/) override { init(); }
  void init() override {
    fail("the last definition of fix " + std::string(id) + " was refused: correct it, or unfix it");
  }

 private:
  std::exception_ptr refusal_;
};

}  // namespace
}  // namespace LAMMPS_NS

extern "C" [[gnu::visibility("default")]] LAMMPS_NS::Fix* gleaux_create_fix(
    LAMMPS_NS::LAMMPS* lammps, int narg, char** arg, [[maybe_unused]] bool with_kokkos) {
  gleaux::require_same_layout(*lammps);
  try {
#ifdef GLEAUX_KOKKOS
    const std::string style = arg[2];
    if (with_kokkos)
      return gleaux::create_kokkos_fix(style.substr(0, style.find("/kk")), lammps, narg, arg);
#endif
    if (std::string(arg[2]) == "gle/vacf") return new LAMMPS_NS::FixGLEVacf(lammps, narg, arg);
    if (std::string(arg[2]) == "gle/flow") return new LAMMPS_NS::FixGLEFlow(lammps, narg, arg);
    if (std::string(arg[2]) == "gle/solvent")
      return new LAMMPS_NS::FixGLESolvent(lammps, narg, arg);
    return new LAMMPS_NS::FixGLEAux(lammps, narg, arg);
  } catch (...) {
    if (!gleaux::is_replacing_a_fix(*lammps)) throw;
    return new LAMMPS_NS::RefusedFix(lammps, narg, arg, std::current_exception());
  }
}

extern "C" [[gnu::visibility("default")]] LAMMPS_NS::Command* gleaux_create_command(
    LAMMPS_NS::LAMMPS* lammps) {
  gleaux::require_same_layout(*lammps);
  return new LAMMPS_NS::ReplaceCommand(lammps);
}
