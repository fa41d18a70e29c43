// What fix gle/flow needs of the atoms of other ranks, and of periodic images.
#include <algorithm>
#include <array>

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "flow/fix_gle_flow.h"
#include "force.h"
#include "model/text.h"
#include "neighbor.h"

namespace LAMMPS_NS {
namespace {

// A longer range is a mistake, and each atom would have over a hundred images.
constexpr double most_boxes = 2;

// What a box that is deformed with "remap v" adds to the velocity of an image.
std::array<double, 3> image_velocity(const Domain& domain, const int* images) {
  const double* const rate = domain.h_rate;
  return {(images[0] * rate[0]) + (images[5] * rate[5]) + (images[4] * rate[4]),
          (images[1] * rate[1]) + (images[3] * rate[3]), images[2] * rate[2]};
}

// LAMMPS keeps the setting of "comm_modify group" to its own classes.
struct GhostGroup : Comm {
  static bool is_set(const Comm& comm) { return comm.*&GhostGroup::bordergroup != 0; }
};

}  // namespace

// LAMMPS sets up its communication after the fixes' init().
void FixGLEFlow::ask_for_ghosts() {
  if (comm->mode != Comm::SINGLE) fail("it needs 'comm_modify mode single'");
  if (GhostGroup::is_set(*comm)) fail("it needs ghosts of all atoms, so no 'comm_modify group'");
  for (int axis = 0; axis < domain->dimension; ++axis) {
    if (domain->periodicity[axis] != 0 && options_.range > most_boxes * domain->prd[axis]) {
      fail(gleaux::text("the range ", options_.range, " is over ", most_boxes,
                        " times the length of the box, ", domain->prd[axis]));
    }
  }
  // With no pair style, LAMMPS estimates what the bonds need, unless it is told a cutoff.
  const double present = force->pair != nullptr ? comm->cutghostuser : comm->get_comm_cutoff();
  comm->cutghostuser = std::max(present, options_.range + neighbor->skin);
}

void FixGLEFlow::require_ghosts() const {
  if (comm->cutghostuser < options_.range + neighbor->skin) {
    fail("its range has grown since the last set-up, so the run needs 'pre yes'");
  }
}

void FixGLEFlow::send(Message message) {
  message_ = message;
  const int moments = bath_->strains() ? 9 : 3;
  comm->forward_comm(this, message == Message::bodies ? 4 : moments);
}

int FixGLEFlow::pack_forward_comm(int count, int* list, double* buffer, int crosses, int* images) {
  double* next = buffer;
  const auto put = [&next](const gleaux::Quad& quad) {
    for (std::size_t axis = 0; axis < 3; ++axis) *next++ = quad.values[axis];
  };
  if (message_ == Message::moments) {
    const gleaux::Moments* const moments = bath_->moments();
    const bool strains = bath_->strains();
    for (int k = 0; k < count; ++k) {
      put(moments[list[k]].vector);
      if (!strains) continue;
      put(moments[list[k]].diagonal);
      put(moments[list[k]].off);
    }
    return static_cast<int>(next - buffer);
  }
  const gleaux::Body* const bodies = bath_->bodies();
  for (int k = 0; k < count; ++k) {
    put(bodies[list[k]].velocity);
    *next++ = bodies[list[k]].position.values[3];
  }
  if (crosses != 0 && domain->deform_vremap != 0) {
    const std::array<double, 3> shift = image_velocity(*domain, images);
    for (std::ptrdiff_t k = 0; k < count; ++k) {
      if ((atom->mask[list[k]] & domain->deform_groupbit) == 0) continue;
      for (std::ptrdiff_t axis = 0; axis < 3; ++axis) buffer[(4 * k) + axis] += shift[axis];
    }
  }
  return static_cast<int>(next - buffer);
}

void FixGLEFlow::unpack_forward_comm(int count, int first, double* buffer) {
  const auto take = [&buffer] {
    buffer += 3;
    return gleaux::Quad{{buffer[-3], buffer[-2], buffer[-1], 0}};
  };
  if (message_ == Message::moments) {
    gleaux::Moments* const moments = bath_->moments();
    const bool strains = bath_->strains();
    for (int i = first; i < first + count; ++i) {
      moments[i].vector = take();
      if (!strains) continue;
      moments[i].diagonal = take();
      moments[i].off = take();
    }
    return;
  }
  gleaux::Body* const bodies = bath_->bodies();
  for (int i = first; i < first + count; ++i) {
    const double* const x = atom->x[i];
    bodies[i].velocity = take();
    bodies[i].position = {{x[0], x[1], x[2], *buffer++}};
  }
}

}  // namespace LAMMPS_NS
