// The first updates of 22 Jul 2025 install an atom.h that includes this file, but not the file.
// The fixes call nothing that takes the type.
#pragma once

namespace LAMMPS_NS {

class json;  // NOLINT(readability-identifier-naming)

}  // namespace LAMMPS_NS
