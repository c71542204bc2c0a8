// The index option "weights": a number for each key column, which gets that share of the splits.
#pragma once

#include <array>

#include "core/key/weights.h"
#include "pg/types/schema.h"

namespace omega::pg {

struct ColumnWeights {
    int count = 0;  // none if the option is not set
    std::array<float, INDEX_MAX_KEYS> of{};
};

// A list that is not valid raises an error if `validate` is set, and is otherwise taken for none.
ColumnWeights parse_weights(const char* list, bool validate) RAISES;

// A column of several dimensions divides its weight among them.
Weights weights_of_dimensions(const ColumnWeights& weights, const Schema& schema);

// Makes CREATE INDEX and ALTER INDEX refuse a list of the wrong length. Call it once, when the
// library is loaded.
void install_weights_check();

}  // namespace omega::pg
