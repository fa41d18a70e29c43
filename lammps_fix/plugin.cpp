// The file that LAMMPS loads. It uses only LAMMPS' C interface, so it opens in any LAMMPS, and
// loads the fixes beside it once it knows that the host is the one they were built for. They
// themselves would fail to open with an undefined symbol, or open and corrupt memory.
#include <dlfcn.h>

#include <array>
#include <cstdio>
#include <string>
#include <utility>

#include "lmptype.h"
#include "model/text.h"
#include "mpi.h"

extern "C" {
int lammps_version(void* lammps);
int lammps_extract_setting(void* lammps, const char* keyword);
int lammps_config_has_mpi_support();
}

namespace {

using Creator = void* (*)(void* lammps, int count, char** arguments, bool with_kokkos);

// gleaux_create_fix tells them apart by name.
constexpr std::array<std::pair<const char*, const char*>, 5> styles = {
    {{"gle/aux", "Extended Langevin dynamics"},
     {"langevin/gle/aux", "gle/aux under a name that temper accepts"},
     {"gle/flow", "Friction with memory that conserves momentum"},
     {"gle/solvent", "Hydrodynamic interactions for gle/aux"},
     {"gle/vacf", "Records a velocity autocorrelation"}}};

// The layout of lammpsplugin_t, whose header LAMMPS does not install.
struct Registration {
  const char* version;
  const char* style;
  const char* name;
  const char* info;
  const char* author;
  void* creator;
  void* handle;
};

#ifdef MPI_STUBS
constexpr const char* built_mpi = "no MPI";
#elif defined(OPEN_MPI)
constexpr const char* built_mpi = "Open MPI";
#else
constexpr const char* built_mpi = "MPICH-like MPI";
#endif

const char* host_mpi() {
  if (lammps_config_has_mpi_support() == 0) return "no MPI";
  return dlsym(RTLD_DEFAULT, "ompi_mpi_comm_world") != nullptr ? "Open MPI" : "MPICH-like MPI";
}

// 20250722 as LAMMPS writes it: 22 Jul 2025.
std::string date(int version) {
  constexpr std::array<const char*, 12> months = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                  "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  return gleaux::text(version % 100, " ", months.at(((version / 100 % 100) + 11) % 12), " ",
                      version / 10000);
}

std::string describe(int version, int id_bytes, int count_bytes, const char* mpi) {
  return gleaux::text("LAMMPS ", date(version), " (", version, ", ", 8 * id_bytes, "-bit IDs, ",
                      8 * count_bytes, "-bit counts, ", mpi, ")");
}

// Resolved when the plugin is loaded, since a script may change directory afterwards.
struct LoadedFix {
  Creator creator = nullptr;
  std::string fault;
  void* command_creator = nullptr;
};

LoadedFix load_fix(void* lammps) {
  const std::string built = describe(GLEAUX_LAMMPS_VERSION, sizeof(LAMMPS_NS::tagint),
                                     sizeof(LAMMPS_NS::bigint), built_mpi);
  // A development branch counts itself one higher than its headers do.
  const int version = lammps_version(lammps);
  const std::string host = describe(version == GLEAUX_LAMMPS_VERSION + 1 ? version - 1 : version,
                                    lammps_extract_setting(lammps, "tagint"),
                                    lammps_extract_setting(lammps, "bigint"), host_mpi());
  if (built != host) {
    return {nullptr, "this plugin was built for " + built + ", but is loaded into " + host};
  }
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&load_fix), &self);
  const std::string path = self.dli_fname;
  const std::string sibling = path.substr(0, path.rfind('/') + 1) + GLEAUX_FIX_LIBRARY;
  void* const library = dlopen(sibling.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const creator = library != nullptr ? dlsym(library, "gleaux_create_fix") : nullptr;
  if (creator == nullptr) {
    return {nullptr,
            gleaux::text("cannot load the plugin's second file into ", host, ": ", dlerror())};
  }
  return {reinterpret_cast<Creator>(creator), "", dlsym(library, "gleaux_create_command")};
}

const LoadedFix& loaded_fix(void* lammps) {
  static const LoadedFix fix = load_fix(lammps);
  return fix;
}

// Scripts that never use the fix run on in any host. For those that do, a null fix makes LAMMPS
// stop on all ranks.
template <bool with_kokkos>
void* create(void* lammps, int count, char** arguments) {
  const LoadedFix& fix = loaded_fix(lammps);
  if (fix.creator != nullptr) return fix.creator(lammps, count, arguments, with_kokkos);
  if (lammps_extract_setting(lammps, "world_rank") <= 0) {
    const std::string message = "ERROR: Fix " + std::string(arguments[2]) + ": " + fix.fault +
                                ". Build it for this LAMMPS with 'gleaux plugin-build'\n";
    static_cast<void>(std::fputs(message.c_str(), stderr));
  }
  return nullptr;
}

}  // namespace

extern "C" [[gnu::visibility("default")]] void lammpsplugin_init(void* lammps, void* handle,
                                                                 void* register_plugin) {
  static const std::string version = date(GLEAUX_LAMMPS_VERSION);
  const auto add = [&](const char* kind, const char* name, const char* info, void* creator) {
    Registration registration{version.c_str(),         kind,    name,  info,
                              "the gleaux developers", creator, handle};
    reinterpret_cast<void (*)(Registration*, void*)>(register_plugin)(&registration, lammps);
  };
  for (const auto& [style, info] : styles)
    add("fix", style, info, reinterpret_cast<void*>(&create<false>));
#ifdef GLEAUX_KOKKOS
  for (const char* const style :
       {"gle/aux/kk", "langevin/gle/aux/kk", "gle/flow/kk", "gle/solvent/kk", "gle/vacf/kk"}) {
    add("fix", style, "The same with Kokkos", reinterpret_cast<void*>(&create<true>));
  }
#endif
  if (void* const creator = loaded_fix(lammps).command_creator) {
    add("command", "gle/replace", "Puts a fix in the place of another", creator);
  }
}
