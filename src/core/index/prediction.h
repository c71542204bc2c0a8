// The UD-index's cost model (Cha): how many leaves and segments a search reads.
//
// A region is read if it meets the query. With both measured as shares of the rows, the chance of
// that is the product, over the dimensions, of the region's extent plus the query's.
#pragma once

#include "core/key/weights.h"
#include "core/page/meta.h"

namespace omega {

// What a query asks of one dimension.
struct Reach {
    int dimension;
    double selectivity;
    double intervals = 1;  // each of them meets regions of its own
};

struct Prediction {
    double leaves;
    double segments;  // runs of leaves that are read in one sweep
};

struct IndexShape {
    int dimensions;
    double leaves;
    int segment_pages;
    const Profile& profile;
    const Weights& weights;
};

// The share of the rows that a leaf spans in a dimension.
double extent_of(const IndexShape& index, int dimension);

// `selectivity` is that of all the query together.
Prediction predict(const IndexShape& index, std::span<const Reach> query, double selectivity);

}  // namespace omega
