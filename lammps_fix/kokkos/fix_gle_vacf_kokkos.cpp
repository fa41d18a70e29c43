#include "kokkos/fix_gle_vacf_kokkos.h"

#include <algorithm>
#include <numeric>

#include "comm.h"
#include "common/host.h"
#include "kernel/rotation.h"

namespace gleaux::device {
namespace {

// A CPU sums more lags than this faster by FFT.
constexpr int most_direct_lags_on_a_cpu = 32;
// Parts into which the origins are cut, so that few lags still fill a GPU.
constexpr int origin_parts = 8;

// Adds each followed atom's mass and momentum to its particle's, and counts those atoms.
double add_to_particles(const AtomViews& atoms, const View<double*>& ids, double* sums) {
  return sum_over<double>(
      "gleaux: sample", atoms.count, KOKKOS_LAMBDA(int i) {
        const auto id = static_cast<double>(atoms.id[i]);
        std::size_t low = 0;
        for (std::size_t high = ids.extent(0) / 2; high - low > 1;) {
          const std::size_t middle = (low + high) / 2;
          (ids(2 * middle) <= id ? low : high) = middle;
        }
        if (ids(2 * low) != id) return 0.0;
        double* const own =
            sums + (particle_sums * static_cast<std::ptrdiff_t>(ids((2 * low) + 1)));
        Kokkos::atomic_add(own, atoms.mass(i));
        for (int axis = 0; axis < 3; ++axis)
          Kokkos::atomic_add(own + 1 + axis, atoms.mass(i) * atoms.v(i, axis));
        return 1.0;
      });
}

// Those of one group of particles, from `first` to `end`, as [axis][lag].
void add_products(const double* frames, int frame_count, std::ptrdiff_t width, std::ptrdiff_t first,
                  std::ptrdiff_t end, int max_lag, double* sums) {
  using Teams = Kokkos::TeamPolicy<LMPDeviceType>;
  Kokkos::parallel_for(
      "gleaux: products", Teams(3 * (max_lag + 1) * origin_parts, Kokkos::AUTO),
      KOKKOS_LAMBDA(const Teams::member_type& team) {
        const int cell = team.league_rank() / origin_parts;
        const int part = team.league_rank() % origin_parts;
        const int lag = cell % (max_lag + 1);
        const int origins = frame_count - lag < max_lag ? frame_count - lag : max_lag;
        double total = 0;
        Kokkos::parallel_reduce(
            Kokkos::TeamThreadRange(team, first, end),
            [=](std::ptrdiff_t particle, double& sum) {
              const double* const series = frames + (3 * particle) + (cell / (max_lag + 1));
              for (int origin = part; origin < origins; origin += origin_parts) {
                sum += series[origin * width] * series[(origin + lag) * width];
              }
            },
            total);
        if (team.team_rank() == 0) Kokkos::atomic_add(sums + cell, total);
      });
}

}  // namespace
}  // namespace gleaux::device

namespace LAMMPS_NS {

namespace device = gleaux::device;

void FixGLEVacfKokkos::choose_particles() {
  atoms_.bring_to_host(gleaux::data::all);
  FixGLEVacf::choose_particles();
  if (rotors_) device_rotors_.follow(*rotors_, gleaux::rotation::solid_sphere);
  using Entry = std::array<double, 2>;
  std::vector<Entry> own;
  for (int i = 0; i < atom->nlocal; ++i) {
    if (particle_of_[i] == gleaux::no_particle) continue;
    own.push_back({static_cast<double>(atom->tag[i]), static_cast<double>(particle_of_[i])});
  }
  gleaux::Vector counts(comm->nprocs);
  counts[comm->me] = static_cast<double>(own.size());
  gleaux::global_sum (*lmp)(counts.data(), comm->nprocs);
  std::vector<Entry> all(std::llround(followed_.atoms));
  std::copy(
      own.begin(), own.end(),
      all.begin() + std::llround(std::accumulate(counts.begin(), counts.begin() + comm->me, 0.0)));
  gleaux::global_sum (*lmp)(all[0].data(), static_cast<int>(2 * all.size()));
  std::sort(all.begin(), all.end());
  ids_ = device::View<double*>("gleaux: followed", 2 * all.size());
  Kokkos::deep_copy(ids_, device::host_view(all[0].data(), ids_.size()));
  sums_ = device::View<double*>("gleaux: sample", gleaux::particle_sums * followed_.share.total);
  host_sums_.resize(sums_.size());
}

gleaux::Sample FixGLEVacfKokkos::gather_sample() {
  Kokkos::deep_copy(LMPDeviceType(), sums_, 0);
  const device::AtomViews atoms =
      rotors_ ? device_rotors_.angular_velocities() : atoms_.views(gleaux::data::v);
  const double found = device::add_to_particles(atoms, ids_, sums_.data());
  Kokkos::deep_copy(device::host_view(host_sums_.data(), host_sums_.size()), sums_);
  if (comm->nprocs > 1)
    gleaux::global_sum (*lmp)(host_sums_.data(), static_cast<int>(host_sums_.size()));
  return gleaux::sample_from_sums(
      *lmp, followed_, found, host_sums_.data() + (gleaux::particle_sums * followed_.share.first));
}

gleaux::Products FixGLEVacfKokkos::products() {
  constexpr bool is_cpu = Kokkos::SpaceAccessibility<LMPDeviceType, Kokkos::HostSpace>::accessible;
  if (is_cpu && options_.lags > device::most_direct_lags_on_a_cpu) return {};
  return [this](const gleaux::Window& window, const std::vector<std::ptrdiff_t>& edges,
                std::ptrdiff_t max_lag) {
    const gleaux::Share& share = followed_.share;
    const std::size_t width = 3 * share.count;
    device::make_room(frames_, window.size() * width);
    for (std::size_t k = 0; k < window.size(); ++k) {
      Kokkos::deep_copy(device::part_of(frames_, k * width, (k + 1) * width),
                        device::host_view(window[k], width));
    }
    const std::size_t group_size = 3 * (max_lag + 1);
    const device::View<double*> sums("gleaux: products", (edges.size() - 1) * group_size);
    const auto own = [&](std::ptrdiff_t edge) {
      return std::clamp<std::ptrdiff_t>(edge - share.first, 0, share.count);
    };
    for (std::size_t group = 0; group + 1 < edges.size(); ++group) {
      device::add_products(frames_.data(), static_cast<int>(window.size()), 3 * share.count,
                           own(edges[group]), own(edges[group + 1]), static_cast<int>(max_lag),
                           sums.data() + (group * group_size));
    }
    gleaux::Vector result(sums.size());
    Kokkos::deep_copy(device::host_view(result.data(), result.size()), sums);
    return result;
  };
}

}  // namespace LAMMPS_NS
