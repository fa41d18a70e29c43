#include "recorder/followed.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "atom.h"
#include "comm.h"
#include "common/host.h"
#include "model/text.h"

namespace gleaux {
namespace {

using LAMMPS_NS::LAMMPS;

struct Candidate {
  std::uint64_t lot;    // drawn from the ID: the lowest are followed
  std::uint64_t place;  // along a curve through the box
};

// SplitMix64's mixing, which is one to one. Every k-th ID would pick one site of a molecule.
std::uint64_t lot_of(std::uint64_t id) {
  id = (id ^ (id >> 30U)) * 0xBF58476D1CE4E5B9U;
  id = (id ^ (id >> 27U)) * 0x94D049BB133111EBU;
  return id ^ (id >> 31U);
}

// Particles in this order form compact groups. The standard errors take groups as independent,
// which they are only if neighbours, who move together, share one.
std::uint64_t place_of(const LAMMPS& lammps, const double* x) {
  constexpr unsigned bits = 8;
  std::uint64_t place = 0;
  for (unsigned axis = 0; axis < 3; ++axis) {
    const std::uint64_t index = cell_of(lammps, x[axis], static_cast<int>(axis), bits);
    for (unsigned bit = 0; bit < bits; ++bit) place |= ((index >> bit) & 1U) << ((3 * bit) + axis);
  }
  return place;
}

// Leaves one entry a particle, in order of lots.
void merge(std::vector<Candidate>& candidates) {
  std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return std::pair(a.lot, a.place) < std::pair(b.lot, b.place);
  });
  const auto same = [](const Candidate& a, const Candidate& b) { return a.lot == b.lot; };
  candidates.erase(std::unique(candidates.begin(), candidates.end(), same), candidates.end());
}

std::vector<int> offsets_of(const std::vector<int>& counts) {
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

// The candidates of all ranks whose lots lie in the lowest `fraction` of the range.
std::vector<Candidate> gather_lowest(LAMMPS& lammps, std::vector<Candidate> own, double fraction) {
  const auto end = std::partition_point(own.begin(), own.end(), [&](const Candidate& one) {
    return static_cast<double>(one.lot) <= std::ldexp(fraction, 64);
  });
  int bytes = static_cast<int>((end - own.begin()) * sizeof(Candidate));
  std::vector<int> counts(lammps.comm->nprocs);
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, lammps.world);
  std::vector<int> offsets = offsets_of(counts);
  std::vector<Candidate> all(offsets.back() / sizeof(Candidate));
  MPI_Allgatherv(own.data(), bytes, MPI_CHAR, all.data(), counts.data(), offsets.data(), MPI_CHAR,
                 lammps.world);
  merge(all);
  return all;
}

std::ptrdiff_t particles_per_rank(const LAMMPS& lammps, std::ptrdiff_t total) {
  return (total + lammps.comm->nprocs - 1) / lammps.comm->nprocs;
}

}  // namespace

Followed choose_particles(LAMMPS& lammps, const Atoms& atoms, bool molecules, std::ptrdiff_t most,
                          std::vector<int>& particle_of) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  const auto* const ids = molecules ? atom.molecule : atom.tag;
  const auto is_member = [&](int i) { return (atoms.mask[i] & atoms.group_bit) != 0; };
  std::vector<Candidate> own;
  bool unbound = false;
  for (int i = 0; i < atom.nlocal; ++i) {
    if (!is_member(i)) continue;
    own.push_back({lot_of(ids[i]), place_of(lammps, atom.x[i])});
    unbound = unbound || ids[i] == 0;
  }
  if (on_any_rank(lammps, unbound)) {
    throw InputError("some atoms of the group belong to no molecule (molecule ID 0)");
  }
  Followed followed;
  followed.group_atoms = static_cast<double>(own.size());
  global_sum(lammps)(&followed.group_atoms, 1);
  if (followed.group_atoms == 0) throw InputError("the group holds no atom");
  merge(own);

  // No rank ever sees much more than `most` of a large system.
  double fraction = static_cast<double>(most) / followed.group_atoms;
  std::vector<Candidate> chosen = gather_lowest(lammps, own, fraction);
  while (fraction < 1 && static_cast<std::ptrdiff_t>(chosen.size()) < most) {
    fraction *= 2;
    chosen = gather_lowest(lammps, own, fraction);
  }
  const auto total = std::min(most, static_cast<std::ptrdiff_t>(chosen.size()));
  chosen.resize(total);
  std::sort(chosen.begin(), chosen.end(), [](const Candidate& a, const Candidate& b) {
    return std::pair(a.place, a.lot) < std::pair(b.place, b.lot);
  });

  std::unordered_map<std::uint64_t, int> by_lot;
  for (int k = 0; k < total; ++k) by_lot[chosen[k].lot] = k;
  for (int i = 0; i < atom.nlocal; ++i) {
    const auto found = is_member(i) ? by_lot.find(lot_of(ids[i])) : by_lot.end();
    particle_of[i] = found != by_lot.end() ? found->second : no_particle;
    followed.atoms += found != by_lot.end() ? 1 : 0;
  }
  global_sum(lammps)(&followed.atoms, 1);
  const std::ptrdiff_t each = particles_per_rank(lammps, total);
  const std::ptrdiff_t first = std::min(each * lammps.comm->me, total);
  followed.share = {first, std::min(each, total - first), total};
  return followed;
}

Sample sample_from_sums(LAMMPS& lammps, const Followed& followed, double found,
                        const double* sums) {
  Sample sample{Vector(followed.share.count), Vector(3 * followed.share.count)};
  std::array<double, 2> check = {found, 0};
  for (std::size_t k = 0; k < sample.masses.size(); ++k, sums += particle_sums) {
    sample.masses[k] = sums[0];
    for (std::size_t axis = 0; axis < 3; ++axis)
      sample.velocities[(3 * k) + axis] = sums[1 + axis] / sums[0];
    check[1] += sums[1] + sums[2] + sums[3];
  }
  global_sum(lammps)(check.data(), check.size());
  if (check[0] != followed.atoms) {
    throw InputError(text(std::llround(followed.atoms - check[0]),
                          " of the atoms that it follows were lost or deleted"));
  }
  if (!std::isfinite(check[1])) throw InputError("a velocity is not finite");
  return sample;
}

Sample gather_sample(LAMMPS& lammps, const Atoms& atoms, const Followed& followed,
                     const std::vector<int>& particle_of) {
  constexpr int record = 1 + particle_sums;  // the particle comes first
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  const auto each = static_cast<int>(particles_per_rank(lammps, followed.share.total));
  std::vector<int> sent(lammps.comm->nprocs);
  for (int i = 0; i < atom.nlocal; ++i) {
    if (particle_of[i] != no_particle) sent[particle_of[i] / each] += record;
  }
  std::vector<int> starts = offsets_of(sent);
  std::vector<int> cursors = starts;
  Vector outgoing(starts.back());
  for (int i = 0; i < atom.nlocal; ++i) {
    if (particle_of[i] == no_particle) continue;
    const double mass = mass_of(atoms, i);
    const double* const v = atoms.v + (std::ptrdiff_t{3} * i);
    const std::array<double, record> values = {static_cast<double>(particle_of[i]), mass,
                                               mass * v[0], mass * v[1], mass * v[2]};
    int& cursor = cursors[particle_of[i] / each];
    std::copy(values.begin(), values.end(), outgoing.begin() + cursor);
    cursor += record;
  }

  std::vector<int> received(sent.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, lammps.world);
  std::vector<int> offsets = offsets_of(received);
  Vector incoming(offsets.back());
  MPI_Alltoallv(outgoing.data(), sent.data(), starts.data(), MPI_DOUBLE, incoming.data(),
                received.data(), offsets.data(), MPI_DOUBLE, lammps.world);
  Vector sums(particle_sums * followed.share.count);
  for (std::size_t k = 0; k < incoming.size(); k += record) {
    const std::ptrdiff_t particle = static_cast<std::ptrdiff_t>(incoming[k]) - followed.share.first;
    for (int part = 0; part < particle_sums; ++part)
      sums[(particle_sums * particle) + part] += incoming[k + 1 + part];
  }
  return sample_from_sums(lammps, followed, static_cast<double>(starts.back()) / record,
                          sums.data());
}

}  // namespace gleaux
