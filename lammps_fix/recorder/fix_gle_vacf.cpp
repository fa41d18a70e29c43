#include "recorder/fix_gle_vacf.h"

#include <algorithm>
#include <cmath>
#include <new>

#include "analysis/recording_limits.h"
#include "atom.h"
#include "common/host.h"
#include "common/host_atoms.h"
#include "common/kokkos_data.h"
#include "common/other_fixes.h"
#include "group.h"
#include "kernel/rotation.h"
#include "model/text.h"
#include "recorder/curve_file.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

namespace data = gleaux::data;
using gleaux::InputError;
using gleaux::text;

// A write costs about as much as Nlags samples, so writes come ever further apart.
constexpr std::ptrdiff_t min_samples_between_writes = 500;
constexpr std::ptrdiff_t max_lags_between_writes = 8;

}  // namespace

FixGLEVacf::FixGLEVacf(LAMMPS* lammps, int narg, char** arg) : PluginFix(lammps, narg, arg) {
  try {
    options_ = gleaux::parse_vacf_options({arg + 3, arg + narg});
    if (options_.spin) gleaux::Rotors::require_atom_style(*lmp);
    path_ =
        gleaux::from_first_rank(*lmp, [this] { return gleaux::require_writable(options_.file); });
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  if (atom->tag_enable == 0) fail("atom IDs are required");
  if (options_.molecules && atom->molecule_flag == 0) {
    fail("'molecules yes' needs an atom style with molecule IDs");
  }
  checks_ = options_.check;
  nevery = create_attribute = maxexchange = 1;
  datamask_read = data::x | data::v | data::ids | data::masses | data::groups | data::molecules;
  if (options_.spin) datamask_read = data::all;
  datamask_modify = data::none;
  FixGLEVacf::grow_arrays(atom->nmax);
  follow_atoms(Atom::GROW);
}

int FixGLEVacf::setmask() { return FixConst::END_OF_STEP | FixConst::POST_RUN; }

void FixGLEVacf::setup(int /*vflag*/) {
  if (gleaux::is_rerun(*lmp)) fail("rerun is not supported: 'gleaux vacf' reads the dump itself");
  note_missing_kokkos();
  start_if_due();
}

void FixGLEVacf::end_of_step() {
  if (!correlator_) {
    start_if_due();
    return;
  }
  if (correlator_->frames() == 1 && steps_since_sample_ == 0) timestep_ = update->dt;
  if (update->dt != timestep_) {
    stop(text("the timestep changed from ", timestep_, " to ", update->dt,
              ", and samples must be evenly spaced"));
  }
  count_steps(steps_since_sample_ + 1);
  if (steps_since_sample_ < options_.every) return;
  sample();
  const std::ptrdiff_t wait = std::min(frames_judged_, max_lags_between_writes * options_.lags);
  if (correlator_->frames() - frames_judged_ >= std::max(wait, min_samples_between_writes)) write();
}

void FixGLEVacf::post_run() {
  if (update->whichflag != 1) return;
  if (correlator_) write();
  if (frames_written_ == 0 && update->nsteps > 0 && is_news("no file")) {
    warn(text("too few samples in equilibrium so far to write ", options_.file));
  }
}

// The first sample falls on a multiple of Nevery, as a dump's does.
void FixGLEVacf::start_if_due() {
  if (correlator_ || update->ntimestep % options_.every != 0) return;
  try {
    choose_particles();
    correlator_ =
        std::make_unique<gleaux::Correlator>(options_.lags, followed_.share, 3, products());
    steadiness_ = std::make_unique<gleaux::Steadiness>(followed_.share, 3);
  } catch (const InputError& fault) {
    fail(fault.what());
  } catch (const std::bad_alloc&) {
    fail_here("out of memory: lower Nlags, or use a smaller group");
  }
  log(text("fix ", id, " follows ", particles()));
  sample();
}

gleaux::Atoms FixGLEVacf::moving_atoms() {
  return rotors_ ? rotors_->angular_velocities() : gleaux::local_atoms(*lmp, *this);
}

void FixGLEVacf::choose_particles() {
  if (options_.spin) rotors_ = gleaux::Rotors::of_group(*this, gleaux::rotation::solid_sphere);
  followed_ = gleaux::choose_particles(*lmp, moving_atoms(), options_.molecules,
                                       gleaux::max_recorded_particles(options_.lags), particle_of_);
}

gleaux::Sample FixGLEVacf::gather_sample() {
  return gleaux::gather_sample(*lmp, moving_atoms(), followed_, particle_of_);
}

std::string FixGLEVacf::particles() const {
  const char* const kind = options_.molecules ? " centre(s) of mass" : " atom(s)";
  std::string which = text(followed_.share.total, kind, " of group ", group->names[igroup]);
  if (followed_.atoms == followed_.group_atoms) return which;
  return text(which, " (a fixed subset of its ", std::llround(followed_.group_atoms),
              " atoms, to bound the memory)");
}

// Only the step of a sample needs anything from a GPU.
void FixGLEVacf::count_steps(int since_sample) {
  steps_since_sample_ = since_sample;
  const data::Mask sampled = options_.spin ? data::all : data::v | data::masses;
  datamask_read = since_sample + 1 < options_.every ? data::none : sampled;
}

void FixGLEVacf::sample() {
  count_steps(0);
  try {
    const gleaux::Sample sample = gather_sample();
    if (correlator_->frames() == 0) require_one_species(sample.masses);
    correlator_->add(sample.velocities.data());
    steadiness_->add(sample.velocities.data());
  } catch (const InputError& fault) {
    stop(fault.what());
  }
}

void FixGLEVacf::require_one_species(const gleaux::Vector& masses) {
  const auto [lightest, heaviest] = gleaux::global_range(*lmp, masses);
  if (heaviest <= gleaux::same_mass * lightest) return;
  object("masses",
         text("fix ", id, " would average ", options_.molecules ? "molecules" : "atoms",
              " of different ", options_.spin ? "moments of inertia" : "masses", " (", lightest,
              " to ", heaviest, "). Record each species with a group of its own",
              options_.molecules || options_.spin || atom->molecule_flag == 0
                  ? ""
                  : ", or add 'molecules yes'"));
}

// Takes a start out of equilibrium and a drift out of the sums. Returns words on that for the
// file's title, or nothing if too few samples are left.
std::optional<std::string> FixGLEVacf::correct(gleaux::LagSums& sums) {
  gleaux::Steadiness all = *steadiness_;
  all.combine(gleaux::global_sum(*lmp));
  const std::vector<int> axes = sums.moving_axes();
  if (axes.empty()) return "";
  std::string corrections;
  std::ptrdiff_t dropped = 0;
  if (const auto start = all.start(axes)) {
    dropped = sums.drop_start(start->frames);
    if (dropped == 0) return std::nullopt;
    corrections += text(", without the first ", dropped);
    if (is_news("start")) {
      note(text("the run of fix ", id, " does not start in equilibrium, so its first ",
                dropped * options_.every, " steps are left out. 'check no' keeps them"));
    }
  }
  if (const auto speed = all.drift(axes, static_cast<double>(sums.lags() - 1))) {
    for (const int axis : axes) sums.subtract(axis, std::pow(all.mean(axis, dropped), 2));
    corrections += ", drift removed";
    if (is_news("drift")) {
      note(text("the atoms of fix ", id, " drift at ", *speed, " times their rms velocity, which ",
                "is taken out of the VACF. 'check no' keeps it"));
    }
  }
  return corrections;
}

void FixGLEVacf::stop(const std::string& cause) {
  write();
  fail(text(cause, ". ", frames_written_ > 0 ? options_.file + " has the VACF up to here. " : "",
            "Define the fix anew to record from here on"));
}

void FixGLEVacf::write() {
  const std::ptrdiff_t frames = correlator_->frames();
  if (frames < gleaux::Correlator::min_frames || frames == frames_written_) return;
  gleaux::LagSums sums = correlator_->sums();
  sums.combine(gleaux::global_sum(*lmp));
  const std::optional<std::string> corrections = checks_ ? correct(sums) : "";
  frames_judged_ = frames;
  if (!corrections) return;
  const double spacing = options_.every * timestep_;
  const gleaux::CurveHeading heading{
      text(options_.spin ? "Angular " : "", "VACF by fix gle/vacf: ", particles(), ", ", frames,
           " frames ", spacing, " apart", *corrections),
      gleaux::host_time_unit(*lmp), spacing, options_.axes};
  try {
    const std::string backup = gleaux::from_first_rank(*lmp, [&] {
      const std::string table = gleaux::vacf_table(sums, heading);
      std::string earlier = frames_written_ == 0 ? gleaux::keep_earlier(path_) : "";
      gleaux::write_whole(path_, table);
      return earlier;
    });
    if (!backup.empty())
      log(text("fix ", id, " keeps the earlier ", options_.file, " as ", backup));
  } catch (const InputError& fault) {
    fail(fault.what());
  }
  frames_written_ = frames;
}

double FixGLEVacf::memory_usage() {
  const std::size_t history = correlator_ ? correlator_->bytes() : 0;
  return static_cast<double>(history + (particle_of_.capacity() * sizeof(int)));
}

void FixGLEVacf::grow_arrays(int nmax) { particle_of_.resize(nmax, gleaux::no_particle); }

void FixGLEVacf::copy_arrays(int from, int to, int delflag) {
  particle_of_[to] = particle_of_[from];
  if (is_vacated(from, delflag)) particle_of_[from] = gleaux::no_particle;
}

void FixGLEVacf::set_arrays(int i) { particle_of_[i] = gleaux::no_particle; }

int FixGLEVacf::pack_exchange(int i, double* buffer) {
  buffer[0] = particle_of_[i];
  return 1;
}

int FixGLEVacf::unpack_exchange(int i, double* buffer) {
  particle_of_[i] = static_cast<int>(buffer[0]);
  return 1;
}

}  // namespace LAMMPS_NS
