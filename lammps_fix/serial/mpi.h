// MPI for one rank, to build the plugin for a serial LAMMPS. Such a host has stubs of its own, but
// installs no header for them. These do the work themselves, so nothing must match but MPI_Comm.
#pragma once

#include <cstddef>
#include <cstring>

#define MPI_STUBS  // as in LAMMPS' own header

// NOLINTBEGIN(readability-identifier-naming)
using MPI_Comm = int;
using MPI_Datatype = std::size_t;  // its size in bytes
enum MPI_Op : char { MPI_SUM, MPI_MAX };

constexpr MPI_Datatype MPI_CHAR = sizeof(char);
constexpr MPI_Datatype MPI_INT = sizeof(int);
constexpr MPI_Datatype MPI_DOUBLE = sizeof(double);

inline void MPI_Bcast(void* /*values*/, int /*count*/, MPI_Datatype /*type*/, int /*root*/,
                      MPI_Comm /*world*/) {}

inline void MPI_Allgather(const void* from, int count, MPI_Datatype type, void* to, int /*count*/,
                          MPI_Datatype /*type*/, MPI_Comm /*world*/) {
  if (count > 0) std::memcpy(to, from, count * type);
}

inline void MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op /*how*/,
                          MPI_Comm world) {
  MPI_Allgather(from, count, type, to, count, type, world);
}

inline void MPI_Allgatherv(const void* from, int count, MPI_Datatype type, void* to,
                           const int* /*counts*/, const int* offsets, MPI_Datatype /*type*/,
                           MPI_Comm world) {
  MPI_Allgather(from, count, type, static_cast<char*>(to) + (*offsets * type), count, type, world);
}

inline void MPI_Alltoall(const void* from, int count, MPI_Datatype type, void* to, int /*count*/,
                         MPI_Datatype /*type*/, MPI_Comm world) {
  MPI_Allgather(from, count, type, to, count, type, world);
}

inline void MPI_Alltoallv(const void* from, const int* counts, const int* starts, MPI_Datatype type,
                          void* to, const int* /*counts*/, const int* offsets,
                          MPI_Datatype /*type*/, MPI_Comm world) {
  MPI_Allgatherv(static_cast<const char*>(from) + (*starts * type), *counts, type, to, counts,
                 offsets, type, world);
}
// NOLINTEND(readability-identifier-naming)
