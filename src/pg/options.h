// Index options and settings.
#pragma once

#include <optional>

#include "core/index/structure.h"
#include "pg/weights.h"

extern "C" {
#include "access/amapi.h"
}

namespace omega::pg {

extern bool enable_count_scan;
extern bool enable_aggregate_scan;
extern bool enable_group_first;
extern bool enable_ordered_scan;
extern bool enable_join_keys;
extern bool explain_refusals;

// Call once, when the library is loaded.
void define_options() RAISES;

// The amoptions callback of a method.
amoptions_function option_parser(Method method);
// Each method has a parser of its own, by which its indexes are known. Nothing for any other
// method.
std::optional<Method> method_of(const IndexAmRoutine* routine);

Options options_of(Relation index, const Schema& schema);
// For what one of the parsers has returned, which may be null.
ColumnWeights weights_among(const bytea* options);

}  // namespace omega::pg
