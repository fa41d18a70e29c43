// Brings the rows of frames into the order of their atoms' IDs.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gleaux {

/// `table` is [frame][row][column], and its first column has the IDs. Fills `ids` as [frame][atom]
/// and `rest` with the other columns. Rows with the same ID keep their order.
void sort_by_id(const double* table, std::ptrdiff_t frames, std::ptrdiff_t rows,
                std::ptrdiff_t columns, std::int64_t* ids, double* rest);

}  // namespace gleaux
