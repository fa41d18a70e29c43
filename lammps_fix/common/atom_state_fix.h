// A fix whose auxiliary variables follow the atoms through sorting, migration and restart files.
#pragma once

#include <vector>

#include "common/plugin_fix.h"
#include "kernel/auxiliary_state.h"

namespace LAMMPS_NS {

class AtomStateFix : public PluginFix {
 public:
  using PluginFix::PluginFix;

  void grow_arrays(int nmax) override;
  void copy_arrays(int from, int to, int delflag) override;
  void set_arrays(int i) override;
  int pack_exchange(int i, double* buffer) override;
  int unpack_exchange(int i, double* buffer) override;
  int pack_restart(int i, double* buffer) override;
  void unpack_restart(int i, int nth) override;
  int size_restart(int i) override;
  int maxsize_restart() override;

 protected:
  /// Why the atoms' records of a restart file may not fit.
  static const char* const atoms_changed;

  virtual gleaux::AuxiliaryState& state() = 0;
  /// Null for a fix that has only one.
  virtual gleaux::AuxiliaryState* second_state() { return nullptr; }

  /// Call it last in a constructor.
  void attach_state();

  /// The local atoms' records, for a fix with the same atoms and models.
  std::vector<std::vector<double>> save_states();
  void load_states(const std::vector<std::vector<double>>& records);

  /// For the start of a run: forgets atoms that were dropped with no notice.
  void clear_empty_slots();

  /// Collective. Stops the run if restart data were refused; unpack_restart() runs for each atom,
  /// so it cannot stop all ranks itself.
  void require_sound_restart() const;
  [[nodiscard]] bool restart_is_refused() const { return restart_is_refused_; }
  void refuse_restart(bool refused) { restart_is_refused_ = refused; }

 private:
  template <class Work>
  void for_each_state(Work work);
  void read_record_of(int i, const double* record, std::ptrdiff_t length);

  bool restart_is_refused_ = false;
};

}  // namespace LAMMPS_NS
