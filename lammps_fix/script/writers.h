// Which of LAMMPS' commands write files, as its source shows.
#pragma once

#include <cstddef>
#include <vector>

#include "script/marking.h"

namespace gleaux {

/// Whether a command does nothing that a later one could need: output, or control of the job.
bool is_dispensable(const Words& words);

/// The places of the words that name files which a command writes.
std::vector<std::size_t> written_files(const Words& words);

/// Whether any word of a command may name a file that it reads.
bool reads_files(const Words& words);

}  // namespace gleaux
