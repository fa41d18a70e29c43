#include "common/plugin_fix.h"

#include <type_traits>
#include <utility>

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "utils.h"

namespace LAMMPS_NS {
namespace {

constexpr const char* source = "gleaux";
constexpr const char* way_out = ". To run it as it is, add 'check no'";

// Newer LAMMPS names a callback's owner by pointer; older by position and ID.
template <class Host>
void set_callback(Host& atom, Fix& fix, int kind, bool wanted) {
  if constexpr (std::is_invocable_v<decltype(&Host::add_callback), Host&, int>) {
    wanted ? atom.add_callback(kind) : atom.delete_callback(fix.id, kind);
  } else {
    wanted ? atom.add_callback(&fix, kind) : atom.delete_callback(&fix, kind);
  }
}

}  // namespace

PluginFix::~PluginFix() {
  for (const int kind : callbacks_) set_callback(*atom, *this, kind, false);
}

void PluginFix::follow_atoms(int kind) {
  set_callback(*atom, *this, kind, true);
  callbacks_.push_back(kind);
}

bool PluginFix::is_vacated(int from, int delflag) const {
  return delflag != 0 || from >= atom->nlocal;  // sorting parks an atom beyond the last
}

void PluginFix::note_missing_kokkos() {
  const bool is_wanted =
      lmp->suffix_enable != 0 && lmp->suffix != nullptr && std::string(lmp->suffix) == "kk";
  if (!is_wanted || kokkosable != 0 || !is_news("kokkos")) return;
  note(
      "this fix runs on the host. On a GPU, a step then takes tens of times longer. Build the "
      "plugin with 'gleaux plugin-build --build' and the folder in which this LAMMPS was built");
}

bool PluginFix::is_news(const std::string& topic, const std::string& content) {
  const auto [entry, is_first] = said_.try_emplace(topic, content);
  return is_first || std::exchange(entry->second, content) != content;
}

std::string PluginFix::signed_message(const std::string& message) const {
  return "Fix " + std::string(style) + ": " + message;
}

// Plain strings only: the formatting overloads tie a plugin to one build of LAMMPS.
void PluginFix::fail(const std::string& cause) const {
  error->all(source, __LINE__, signed_message(cause));
}

void PluginFix::fail_here(const std::string& cause) const {
  error->one(source, __LINE__, signed_message(cause));
}

void PluginFix::warn(const std::string& cause) const {
  if (comm->me == 0) error->warning(source, __LINE__, signed_message(cause));
}

void PluginFix::object(const std::string& topic, const std::string& cause) {
  if (checks_) fail(cause + way_out);
  if (is_news(topic)) log(cause);
}

void PluginFix::object_here(const std::string& cause) const {
  if (checks_) fail_here(cause + way_out);
}

void PluginFix::log(const std::string& message) const {
  if (comm->me == 0) utils::logmesg(lmp, signed_message(message) + "\n");
}

}  // namespace LAMMPS_NS
