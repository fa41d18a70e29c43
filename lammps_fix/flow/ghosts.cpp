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

gleaux::GhostMessage FixGLEFlow::ghost_message(gleaux::Body* bodies, gleaux::Recoil* recoils,
                                               const int* images) const {
  using gleaux::GhostMessage;
  const int recoil_size =
      bath_->strains() ? GhostMessage::recoil_size : GhostMessage::friction_size;
  GhostMessage message{message_ == Message::bodies ? GhostMessage::body_size : recoil_size, bodies,
                       recoils};
  if (images != nullptr && domain->deform_vremap != 0) {
    message.image_velocity = image_velocity(*domain, images);
    message.sheared_bit = domain->deform_groupbit;
  }
  return message;
}

void FixGLEFlow::send(Message message) {
  message_ = message;
  comm->forward_comm(this, ghost_message(nullptr, nullptr).size);
}

int FixGLEFlow::pack_forward_comm(int count, int* list, double* buffer, int crosses, int* images) {
  const gleaux::GhostMessage message =
      ghost_message(bath_->bodies(), bath_->recoils(), crosses != 0 ? images : nullptr);
  for (std::ptrdiff_t k = 0; k < count; ++k) {
    message.pack(list[k], atom->mask[list[k]], buffer + (k * message.size));
  }
  return count * message.size;
}

void FixGLEFlow::unpack_forward_comm(int count, int first, double* buffer) {
  const gleaux::GhostMessage message = ghost_message(bath_->bodies(), bath_->recoils());
  for (int i = first; i < first + count; ++i, buffer += message.size) {
    const double* const x = atom->x[i];
    message.unpack(i, {x[0], x[1], x[2]}, buffer);
  }
}

}  // namespace LAMMPS_NS
