// LAMMPS does not install this header. These lines promise no layout, only two functions and a
// base class, which a cast finds wherever the host has it.
#pragma once

namespace LAMMPS_NS {

class [[gnu::visibility("default")]] AtomVec {
 public:
  virtual ~AtomVec();
};

class [[gnu::visibility("default")]] AtomVecEllipsoid : public virtual AtomVec {
 public:
  ~AtomVecEllipsoid() override;
  int pack_border_bonus(int count, int* atoms, double* records);
  void unpack_comm_bonus(int count, int first, double* quaternions);
};

}  // namespace LAMMPS_NS
