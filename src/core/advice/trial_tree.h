// The sample, cut as a build with some weights would cut the table, to see what searches would
// read.
//
// The split points are the policy's own. A formula could not stand in for them: it would not know
// that a large tenant passes its turns on, or that splits by tenant also part the projects.
#pragma once

#include "core/advice/design.h"
#include "core/advice/probes.h"
#include "core/index/structure.h"

namespace omega::advice {

class TrialTree {
public:
    // Only searches by the `searched` attributes can be tried. `leaves` is of the real index.
    TrialTree(const Workload& workload, const Design& design, const AttributeSet& searched,
              double leaves);

    // The share of the leaves that a probe reads: for all its matches, and for the first rows.
    struct Shares {
        double all;
        double first;
    };
    Shares shares_read(const Probe& probe);

private:
    using Box = Vector<Stretch>;  // a stretch for each of the searched attributes

    void cut(std::size_t begin, std::size_t end, const SplitHistory& history, Box box);
    Stretch extent(int attribute, std::size_t begin, std::size_t end) const;
    void narrow(const Cut& cut);
    double share_reached(double least) const;

    const Workload& workload_;
    Vector<int> splitting_;  // the attribute of each dimension
    Vector<int> searched_;
    std::array<int, kMostAttributes> place_in_box_{};
    Options options_;
    Batch batch_;
    double rows_in_cell_ = 0;
    double leaves_in_cell_ = 1;

    // A cell is a tip of the tree. In a large table it stands for many leaves.
    Vector<Vector<Stretch>> bounds_;  // for each searched attribute, of each cell
    Vector<Place> sizes_;

    // Of the probe that is being tried: the rows of each cell, or none if it is left out; and the
    // share of a cell's leaves that it reads.
    Vector<Place> reached_;
    Vector<Place> met_;
    double share_within_ = 1;
};

}  // namespace omega::advice
