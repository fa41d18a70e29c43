// The reader of model files, for the fix and for Python alike. docs/reference/model-file.md has the
// format.
#pragma once

#include <string>
#include <string_view>

#include "model/model.h"

namespace gleaux {

/// The bytes of a model file. Throws InputError if it is unreadable or far too large.
std::string read_model_text(const std::string& path);

/// Throws InputError with `name`, the line and the cause.
Model parse_model(std::string_view content, const std::string& name);

}  // namespace gleaux
