// fix gle/vacf: glue between LAMMPS and gleaux::Correlator. docs/reference/fix_gle_vacf.md is its
// manual.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/steadiness.h"
#include "common/plugin_fix.h"
#include "common/rotors.h"
#include "recorder/followed.h"
#include "recorder/options.h"

namespace LAMMPS_NS {

class FixGLEVacf : public PluginFix {
 public:
  FixGLEVacf(LAMMPS* lammps, int narg, char** arg);

  int setmask() override;
  void setup(int vflag) override;
  void end_of_step() override;
  void post_run() override;

  double memory_usage() override;
  void grow_arrays(int nmax) override;
  void copy_arrays(int from, int to, int delflag) override;
  void set_arrays(int i) override;
  int pack_exchange(int i, double* buffer) override;
  int unpack_exchange(int i, double* buffer) override;

 protected:
  // What touches the atoms, and what a GPU does faster.
  virtual void choose_particles();
  virtual gleaux::Sample gather_sample();
  virtual gleaux::Products products() { return {}; }

  gleaux::VacfOptions options_;
  std::vector<int> particle_of_;
  gleaux::Followed followed_;
  std::unique_ptr<gleaux::Rotors> rotors_;  // with "spin yes"

 private:
  gleaux::Atoms moving_atoms();
  void start_if_due();
  void count_steps(int since_sample);
  void sample();
  void write();
  void require_one_species(const gleaux::Vector& masses);
  std::optional<std::string> correct(gleaux::LagSums& sums);
  [[noreturn]] void stop(const std::string& cause);
  [[nodiscard]] std::string particles() const;

  std::string path_;  // absolute, since a script may change its folder
  std::unique_ptr<gleaux::Correlator> correlator_;  // empty before the first sample
  std::unique_ptr<gleaux::Steadiness> steadiness_;
  double timestep_ = 0;
  int steps_since_sample_ = 0;        // counted here, since reset_timestep has no hook
  std::ptrdiff_t frames_judged_ = 0;  // at the last attempt to write
  std::ptrdiff_t frames_written_ = 0;
};

}  // namespace LAMMPS_NS
