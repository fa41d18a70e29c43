#include "layout.h"

#include <dlfcn.h>
#ifdef __GLIBC__
#include <link.h>
#endif

#include <algorithm>
#include <array>
#include <cstring>
#include <initializer_list>
#include <new>
#include <string>
#include <typeinfo>
#include <utility>
#include <vector>

#include "atom.h"
#include "comm.h"
#include "command.h"
#include "common/kokkos_data.h"
#include "compute.h"
#include "domain.h"
#include "error.h"
#include "fix.h"
#include "force.h"
#include "library.h"
#include "model/text.h"
#include "modify.h"
#include "neighbor.h"
#include "update.h"

namespace gleaux {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;

template <class Base>
struct WithOneMore : Base {
  virtual void one_more() = 0;  // NOLINT(portability-template-virtual-member-function)
};

// Whether the host's table of virtual functions is as long as the headers make it.
template <class Class>
bool has_same_virtuals() {
#ifdef __GLIBC__
  // A pointer to a virtual function starts with its offset in the table, plus 1 on some processors.
  const auto after_last = &WithOneMore<Class>::one_more;
  std::size_t offset = 0;
  std::memcpy(&offset, &after_last, sizeof offset);
  void* const table = dlsym(RTLD_DEFAULT, (std::string("_ZTV") + typeid(Class).name()).c_str());
  Dl_info place{};
  void* symbol = nullptr;
  if (table == nullptr || dladdr1(table, &place, &symbol, RTLD_DL_SYMENT) == 0) return true;
  constexpr std::size_t heading = 2 * sizeof(void*);
  return static_cast<const ElfW(Sym)*>(symbol)->st_size == heading + (offset & ~std::size_t{1});
#else
  return true;  // only glibc tells a symbol's size
#endif
}

struct EmptyFix : Fix {
  using Fix::Fix;
  int setmask() override { return 0; }
  [[nodiscard]] bool has_defaults() const {
    return groupbit == 1 && nevery == 1 && respa_level == -1 && global_freq == 1 &&
           datamask_read == data::all && datamask_modify == data::all &&
           instance_me == instance_total - 1;
  }
};

// The host's constructor must put its defaults where the headers have them, and nothing beyond.
bool has_same_fix(LAMMPS& lammps) {
  constexpr unsigned char untouched = 0xA5;
  std::vector<unsigned char> room(2 * sizeof(EmptyFix), untouched);
  std::string word = "all";
  std::array<char*, 3> words = {word.data(), word.data(), word.data()};
  auto* const fix = new (room.data()) EmptyFix(&lammps, words.size(), words.data());
  const bool fits = fix->has_defaults();
  fix->~EmptyFix();
  return fits && std::all_of(room.begin() + sizeof(EmptyFix), room.end(),
                             [](unsigned char byte) { return byte == untouched; });
}

// The C interface gives the addresses of some members. An older LAMMPS knows fewer of the names.
bool has_members(LAMMPS& lammps, std::initializer_list<std::pair<const char*, const void*>> all) {
  return std::all_of(all.begin(), all.end(), [&](const auto& member) {
    const void* const address = lammps_extract_global(&lammps, member.first);
    return address == nullptr || address == member.second;
  });
}

bool has_same_atom(LAMMPS& lammps) {
  const LAMMPS_NS::Atom& atom = *lammps.atom;
  return has_same_virtuals<LAMMPS_NS::Atom>() &&
         has_members(lammps, {{"nmax", &atom.nmax},
                              {"ntypes", &atom.ntypes},
                              {"q_flag", &atom.q_flag},
                              {"nextsort", &atom.nextsort}}) &&
         lammps_extract_atom(&lammps, "f") == static_cast<void*>(atom.f) &&
         lammps_extract_atom(&lammps, "mass") == atom.mass;
}

// Null if none differs.
const char* first_other_class(LAMMPS& lammps) {
  const LAMMPS_NS::Update& update = *lammps.update;
  const LAMMPS_NS::Domain& domain = *lammps.domain;
  const LAMMPS_NS::Force& force = *lammps.force;
  if (!has_same_virtuals<Fix>() || !has_same_fix(lammps)) return "Fix";
  if (!has_same_virtuals<LAMMPS_NS::Compute>()) return "Compute";
  if (!has_same_virtuals<LAMMPS_NS::Command>()) return "Command";
  if (!has_same_virtuals<LAMMPS_NS::Modify>()) return "Modify";
  if (!has_same_atom(lammps)) return "Atom";
  if (!has_same_virtuals<LAMMPS_NS::Comm>() ||
      !has_members(lammps, {{"procgrid", lammps.comm->procgrid}}))
    return "Comm";
  if (!has_members(lammps, {{"dt", &update.dt}, {"vflag_atom", &update.vflag_atom}}) ||
      lammps_extract_global(&lammps, "units") != update.unit_style)
    return "Update";
  if (!has_members(lammps, {{"xy", &domain.xy}, {"sublo", domain.sublo}})) return "Domain";
  if (!has_members(lammps, {{"boltz", &force.boltz}, {"special_lj", force.special_lj}}))
    return "Force";
  if (!has_members(lammps, {{"neigh_skin", &lammps.neighbor->skin}})) return "Neighbor";
  return nullptr;
}

}  // namespace

void require_same_layout(LAMMPS& lammps) {
  const char* const other = first_other_class(lammps);
  if (other == nullptr) return;
  lammps.error->all("gleaux", __LINE__,
                    text("gleaux's plugin was built with the headers of another update of LAMMPS: "
                         "the class ",
                         other,
                         " differs. Give 'gleaux plugin-build' the source of this update, with "
                         "--headers"));
}

}  // namespace gleaux
