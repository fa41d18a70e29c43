// fix gle/flow/kk.
#pragma once

#include "flow/fix_gle_flow.h"
#include "kokkos/device_pairs.h"
#include "kokkos/thermostat_kokkos.h"

namespace LAMMPS_NS {

class FixGLEFlowKokkos final : public ThermostatKokkos<FixGLEFlow> {
 public:
  using ThermostatKokkos::ThermostatKokkos;

  void setup(int vflag) override;
  int pack_forward_comm(int count, int* list, double* buffer, int crosses, int* images) override;
  void unpack_forward_comm(int count, int first, double* buffer) override;
  int pack_forward_comm_kokkos(int count, gleaux::device::IndexList list,
                               gleaux::device::ForwardBuffer& buffer, int crosses,
                               int* images) override;
  void unpack_forward_comm_kokkos(int count, int first,
                                  gleaux::device::ForwardBuffer& buffer) override;

 private:
  void set_timestep() override;
  void find_pairs() override;
  void load_bodies() override;
  void send(Message message) override;
  void gather_and_step(const gleaux::StepSettings& settings, bool advances,
                       bool reads_heat) override;
  void scatter(bool with_virial) override;
  void tally_impulses() override;
  void prepare_host_message();

  gleaux::device::DevicePairs pairs_;
  gleaux::device::View<gleaux::Body*> bodies_;
  gleaux::device::View<gleaux::Moments*> moments_;
  gleaux::device::View<gleaux::Recoil*> recoils_;
  gleaux::device::View<gleaux::Push*> pushes_;
  bool sends_from_host_ = false;  // LAMMPS does so unless its MPI can read the device
};

}  // namespace LAMMPS_NS
