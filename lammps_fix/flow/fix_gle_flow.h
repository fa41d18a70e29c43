// fix gle/flow: glue between LAMMPS and gleaux::FlowBath. docs/reference/fix_gle_flow.md is its
// manual.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "common/thermostat.h"
#include "flow/flow_bath.h"
#include "flow/options.h"

namespace LAMMPS_NS {

class FixGLEFlow : public Thermostat {
 public:
  FixGLEFlow(LAMMPS* lammps, int narg, char** arg);
  ~FixGLEFlow() override;

  int setmask() override;
  void init() override;
  void setup_pre_reverse(int eflag, int vflag) override;
  void setup(int vflag) override;
  void post_neighbor() override;
  void end_of_step() override;
  double memory_usage() override;

  // ghosts.cpp
  int pack_forward_comm(int count, int* list, double* buffer, int crosses, int* images) override;
  void unpack_forward_comm(int count, int first, double* buffer) override;

 protected:
  enum class Message : std::uint8_t { bodies, recoils };

  // What touches the atoms in a step.
  virtual void set_timestep();
  virtual void find_pairs();
  virtual void load_bodies();
  virtual void send(Message message);
  virtual void gather_and_step(const gleaux::StepSettings& settings, bool advances,
                               bool reads_heat);
  virtual void scatter(bool with_virial);
  virtual void tally_impulses();

  gleaux::AuxiliaryState& state() override { return bath_->state(); }
  void scale_memory(double factor) override;
  void tally_virial();
  [[nodiscard]] gleaux::StepSettings step_settings() const;
  /// That of a box which is deformed with "remap v".
  [[nodiscard]] std::optional<gleaux::VelocityGradient> imposed_flow() const;
  /// The one that is being sent. `images` are those of a message that crosses the box's border.
  gleaux::GhostMessage ghost_message(gleaux::Body* bodies, gleaux::Recoil* recoils,
                                     const int* images = nullptr) const;

  gleaux::FlowOptions options_;
  int carrier_bit_ = 1;
  std::unique_ptr<gleaux::FlowBath> bath_;
  Message message_ = Message::bodies;
  bool pairs_are_current_ = false;
  std::optional<double> heat_without_flow_;  // in a step in which the thermometer is read

 private:
  void add_force(int vflag) override;
  gleaux::NoiseKey& noise_key() override { return bath_->key(); }
  [[nodiscard]] gleaux::RestartRecord own_record() const override;
  gleaux::RestartRecord read_record(const char* buffer) override;
  void resume(const gleaux::Vector& /*own*/) override {}

  [[nodiscard]] int find_carriers() const;
  void sweep_pairs(int vflag, bool advances);
  void require_carriers();
  void configure_thermometer();

  // start.cpp
  void stop_idle_carriers();
  void join_box_flow();

  // ghosts.cpp
  void ask_for_ghosts();
  void require_ghosts() const;

  gleaux::Vector box_rates_;  // of the last run in a sheared box
};

}  // namespace LAMMPS_NS
