// What the plugin's fixes share: messages, and arrays that follow the atoms.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "fix.h"

namespace LAMMPS_NS {

class PluginFix : public Fix {
 public:
  /// The last message on each topic.
  using Said = std::map<std::string, std::string>;

  using Fix::Fix;
  ~PluginFix() override;

  [[nodiscard]] LAMMPS& lammps() const { return *lmp; }

  /// Collective.
  [[noreturn]] void fail(const std::string& cause) const;
  /// For a fault that only this rank sees.
  [[noreturn]] void fail_here(const std::string& cause) const;
  /// Collective. For a run that would give a wrong result: stops it, unless the fix has "check no".
  /// The log then has the cause, once for each topic.
  void object(const std::string& topic, const std::string& cause);
  /// The same for a fault that only this rank sees.
  void object_here(const std::string& cause) const;
  /// For data that are too short or noisy.
  void warn(const std::string& cause) const;
  /// For a correction of the input, or the exact effect of a setting that the user has chosen.
  void note(const std::string& remark) const { warn("note: " + remark); }
  void log(const std::string& message) const;

  /// Whether the topic is new or its content has changed, so that a message is no repetition.
  bool is_news(const std::string& topic, const std::string& content = "");

 protected:
  /// Has LAMMPS call grow_arrays() and its kin (Atom::GROW) or pack_restart() (Atom::RESTART).
  /// Call it last in a constructor, so that a refused command leaves no callback behind.
  void follow_atoms(int kind);

  /// For copy_arrays(): whether the source is now empty. Some fixes add atoms with no call of
  /// set_arrays(), so an empty slot must hold nothing.
  [[nodiscard]] bool is_vacated(int from, int delflag) const;

  /// For setup(): tells once if the run is one of Kokkos, and this style is not.
  void note_missing_kokkos();

  Said& said() { return said_; }

  bool checks_ = true;  ///< the keyword check

 private:
  [[nodiscard]] std::string signed_message(const std::string& message) const;

  std::vector<int> callbacks_;
  Said said_;
};

}  // namespace LAMMPS_NS

namespace gleaux {

using LAMMPS_NS::PluginFix;

}  // namespace gleaux
