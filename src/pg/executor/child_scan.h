// The children of a count or aggregate scan: ordinary Index Scan plans, each perhaps under an Omega
// Scan. So PostgreSQL decides which clauses are index conditions, with all its rules on collations,
// partial indexes and security, and evaluates their parameters. No tuple is ever pulled through a
// child: its parent runs its index scan. All of this raises errors as PostgreSQL does.
#pragma once

#include "pg/executor/omega_scan.h"

namespace omega::pg {

// One search of a child, and its accounts.
class ChildSearch {
public:
    ChildSearch(CustomScanState* parent, int place);

    Scan& scan() const { return Scan::of(node_->iss_ScanDesc); }
    Relation index() const { return node_->iss_RelationDesc; }

    // Call when the search has found so many entries, and so many rows among them.
    void finish(std::uint64_t entries, std::uint64_t rows) const;

private:
    struct Counts {
        std::uint64_t leaves;
        std::uint64_t heap_pages;
        std::uint64_t fetches;
        std::uint64_t removed;
    };

    Counts counts() const;

    CustomScanState* parent_;
    PlanState* child_;
    IndexScanState* node_;
    Counts before_{};
};

// The methods of a custom scan with such children, but for those that give its rows.
void begin_children(CustomScanState* node, EState* estate, int flags);
void explain_children(CustomScanState* node, List* ancestors, ExplainState* explained);

constexpr CustomExecMethods methods_with_children(const char* name,
                                                  TupleTableSlot* (*execute)(CustomScanState*),
                                                  void (*restart)(CustomScanState*)) {
    CustomExecMethods methods{};
    methods.CustomName = name;
    methods.BeginCustomScan = begin_children;
    methods.ExecCustomScan = execute;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart;
    methods.ExplainCustomScan = explain_children;
    return methods;
}

}  // namespace omega::pg
