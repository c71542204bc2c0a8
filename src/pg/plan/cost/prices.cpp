// The price of each kind of work.
//
// The planner charges about ten operators for a row of a sequential scan over a narrow table, with
// its share of the page. That row is the yardstick: work that takes as long as it does should cost
// ten operators. Each price is a multiple of the setting that is closest to it in kind, so that it
// follows when an administrator changes that.
//
// "make bench SECTIONS=prices" reads this table, measures each line under the name of its field,
// and prints the two side by side. A new kind of work needs a field in Work, a line here, and a
// measurement in test/bench/prices.py.
#include "pg/plan/cost/work.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"
}

namespace omega::pg::plan {
namespace {

struct Price {
    double Work::*quantity;
    double times;
    const double* setting;
};

constexpr std::array kPrices = {
    // B-tree charges the same for each page of its descent.
    Price{&Work::pages_filtered, 50, &cpu_operator_cost},
    Price{&Work::entries_looked_up, 0.5, &cpu_operator_cost},
    Price{&Work::entries_matched, 0.05, &cpu_index_tuple_cost},
    // To set a bit of a bitmap takes over twice this. B-tree's bitmap scan does the same work and
    // is charged this price, so a higher one would favour it for no reason.
    Price{&Work::entries_returned, 1, &cpu_index_tuple_cost},
    Price{&Work::entries_ranked, 12, &cpu_operator_cost},
    // This is LIKE, and ILIKE takes several times as long. But the planner charges one operator for
    // either in its own plans, which try the pattern on every row.
    Price{&Work::values_tried, 10, &cpu_operator_cost},
    // An integer takes less, but one operator is what the planner charges for work on a value.
    Price{&Work::fields_formed, 1, &cpu_operator_cost},

    // A sequential scan finds its next row in the processor's cache. A fetch has to find, pin and
    // lock a page, and waits for memory at each step. The price is below the measurement, since the
    // reading of the page is charged on top, even where the page is in memory.
    Price{&Work::rows_fetched, 20, &cpu_index_tuple_cost},
    // This is what the planner charges in a bitmap scan of any other index, which does the same
    // work. The measurement includes the page, which is charged on top.
    Price{&Work::rows_scanned, 1, &cpu_tuple_cost},
    // An index scan locks its page again for each row, where a bitmap scan does so once. The
    // price is below the measurement, as that of the bitmap scan is, to keep the two in proportion.
    Price{&Work::pages_revisited, 4, &cpu_index_tuple_cost},
    // The measurement includes a look at each page, which is charged on top as a read.
    Price{&Work::bits_tested, 0.5, &cpu_operator_cost},
    Price{&Work::predicate_locks, 8, &cpu_index_tuple_cost},
    Price{&Work::rows_discarded, 120, &cpu_index_tuple_cost},

    Price{&Work::comparisons, 2, &cpu_operator_cost},
    // This lies between plain totals and totals by group. A higher price would start workers for
    // less work than their start takes.
    Price{&Work::array_operations, 0.125, &cpu_operator_cost},
    Price{&Work::values_collected, 2, &cpu_operator_cost},
    // The arguments are made into Datums, and the result is kept.
    Price{&Work::evaluations, 8, &cpu_operator_cost},
    // A group is formed, and then merged again by Finalize Aggregate. The measurement includes
    // that node, which has its own price. That price is too low, but equally so in the plans that
    // we compete with, so this one does not make up for it.
    Price{&Work::groups_given, 4, &cpu_tuple_cost},
    // A worker forks, connects, loads this library and copies the dictionaries that it needs.
    Price{&Work::worker_starts, 4, &parallel_setup_cost},
};

Cost cost_of_reads(Reads reads, Oid tablespace) {
    if (reads.at_random == 0 && reads.in_sequence == 0)
        return 0;
    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(tablespace, &random_cost, &sequential_cost);
    return reads.at_random * random_cost + reads.in_sequence * sequential_cost;
}

void add(Reads& sum, Reads term) {
    sum.at_random += term.at_random;
    sum.in_sequence += term.in_sequence;
}

}  // namespace

// A field without a line in the table would be free.
static_assert(sizeof(Work) == 2 * sizeof(Reads) + kPrices.size() * sizeof(double) + sizeof(Cost));

Work& Work::operator+=(const Work& other) {
    add(index_pages, other.index_pages);
    add(heap_pages, other.heap_pages);
    for (const Price& price : kPrices)
        this->*price.quantity += other.*price.quantity;
    expressions += other.expressions;
    return *this;
}

double processes(int workers) {
    constexpr double kLeaderTimePerWorker = 0.3;
    if (workers == 0)
        return 1;
    return workers +
           (parallel_leader_participation ? std::max(0.0, 1 - kLeaderTimePerWorker * workers) : 0);
}

Cost cost_of(const Work& work) {
    Cost cost = work.expressions;
    for (const Price& price : kPrices)
        cost += work.*price.quantity * price.times * *price.setting;
    return cost;
}

Cost cost_of(const Work& work, const IndexContext& context, int workers) {
    return cost_of(work) / processes(workers) +
           cost_of_reads(work.index_pages, context.index->reltablespace) +
           cost_of_reads(work.heap_pages, context.table->reltablespace);
}

}  // namespace omega::pg::plan
