// Stands in for a GPU, on which a fix sees only the arrays that it names to Kokkos:
//
//     fix before all device/leave ID yes|no
//     fix ID ...
//     fix after all device/enter
//
// With yes, each other array is garbage during the hooks of fix ID, and each change that it does
// not declare is lost. The first fix counts the ends of steps at which anything is copied.
#include <array>
#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "atom.h"
#include "error.h"
#include "fix.h"
#include "modify.h"
#include "update.h"

namespace LAMMPS_NS {
namespace {

struct Array {
  unsigned bit;  // of atom_masks.h
  void* values;
  std::size_t bytes;
};

class Device : public Fix {
 public:
  Device(LAMMPS* lammps, int narg, char** arg) : Fix(lammps, narg, arg), leaves_(narg > 3) {
    scalar_flag = 1;
    extscalar = 0;
    if (!leaves_) return;
    shared().id = arg[3];
    shared().hides = std::string(arg[4]) == "yes";
  }

  int setmask() override {
    using namespace FixConst;  // NOLINT(google-build-using-namespace)
    return INITIAL_INTEGRATE | POST_INTEGRATE | POST_NEIGHBOR | PRE_REVERSE | POST_FORCE |
           FINAL_INTEGRATE | END_OF_STEP;
  }
  void setup_pre_reverse(int /*eflag*/, int /*vflag*/) override { act(); }
  void setup(int /*vflag*/) override { act(); }
  void initial_integrate(int /*vflag*/) override { act(); }
  void post_integrate() override { act(); }
  void post_neighbor() override { act(); }
  void post_force(int /*vflag*/) override { act(); }
  void final_integrate() override { act(); }
  void end_of_step() override {
    copies_ += watched().datamask_read != 0 ? 1 : 0;
    act();
  }
  double compute_scalar() override { return copies_; }

 private:
  struct Shared {
    std::string id;
    bool hides = false;
    std::vector<Array> arrays;
    std::map<unsigned, std::vector<char>> on_device;
    std::uint64_t read = 0;
  };
  static Shared& shared() {
    static Shared one;
    return one;
  }

  [[nodiscard]] const Fix& watched() const { return *modify->get_fix_by_id(shared().id); }

  void act() {
    if (shared().hides) leaves_ ? leave() : enter();
  }

  void leave() {
    const std::size_t n = atom->nlocal + atom->nghost;
    const std::size_t triples = 3 * n * sizeof(double);
    shared().read = watched().datamask_read;
    shared().arrays = {{0x1, atom->x[0], triples},
                       {0x2, atom->v[0], triples},
                       {0x4, atom->f[0], triples},
                       {0x8, atom->tag, n * sizeof(tagint)},
                       {0x10, atom->type, n * sizeof(int)},
                       {0x20, atom->mask, n * sizeof(int)},
                       {0x40, atom->image, n * sizeof(imageint)},
                       {0x100, atom->molecule, n * sizeof(tagint)},
                       {0x200, atom->rmass, n * sizeof(double)}};
    for (const Array& array : shared().arrays) {
      if (array.values == nullptr) continue;
      const char* const first = static_cast<char*>(array.values);
      shared().on_device[array.bit].assign(first, first + array.bytes);
      if ((shared().read & array.bit) == 0) std::memset(array.values, 0, array.bytes);
    }
  }

  void enter() {
    const std::uint64_t changed = watched().datamask_modify;
    if ((changed & ~shared().read) != 0) error->all("device", 0, "stale data went to the device");
    for (const Array& array : shared().arrays) {
      if (array.values == nullptr || (changed & array.bit) != 0) continue;
      std::memcpy(array.values, shared().on_device[array.bit].data(), array.bytes);
    }
  }

  bool leaves_;
  double copies_ = 0;
};

Fix* create(LAMMPS* lammps, int narg, char** arg) { return new Device(lammps, narg, arg); }

}  // namespace
}  // namespace LAMMPS_NS

extern "C" [[gnu::visibility("default")]] void lammpsplugin_init(void* lammps, void* handle,
                                                                 void* register_plugin) {
  for (const char* name : {"device/leave", "device/enter"}) {
    std::array<const void*, 7> record = {
        "", "fix", name, "", "", reinterpret_cast<void*>(&LAMMPS_NS::create), handle};
    reinterpret_cast<void (*)(void*, void*)>(register_plugin)(&record, lammps);
  }
}
