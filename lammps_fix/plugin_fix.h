// What the plugin's fixes share: messages, and arrays that follow the atoms.
#pragma once

#include <string>
#include <vector>

#include "fix.h"

namespace LAMMPS_NS {

class PluginFix : public Fix {
 public:
  using Fix::Fix;
  ~PluginFix() override;

 protected:
  /// Collective.
  [[noreturn]] void fail(const std::string& cause) const;
  /// For a fault that only this rank sees.
  [[noreturn]] void fail_here(const std::string& cause) const;
  void warn(const std::string& cause) const;
  void warn_here(const std::string& cause) const;
  void log(const std::string& message) const;

  /// Has LAMMPS call grow_arrays() and its kin (Atom::GROW) or pack_restart() (Atom::RESTART).
  /// Call it last in a constructor, so that a refused command leaves no callback behind.
  void follow_atoms(int kind);

 private:
  [[nodiscard]] std::string signed_message(const std::string& message) const;

  std::vector<int> callbacks_;
};

}  // namespace LAMMPS_NS
