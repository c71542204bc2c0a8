// omega_am_check()
//
// The core checks the structure. To show that every row is indexed, the index's entries and the
// rows of one snapshot are each sorted by TID, with a hash of the key, and the two lists are
// merged.
#include "pg/compat.h"
#include "pg/inspect/access.h"
#include "pg/open_index.h"
#include "pg/row_encoder.h"

extern "C" {
#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "common/hashfn.h"
}

namespace omega::pg {
namespace {

// Entries as integers that sort by TID, with 16 bits of the key's hash below it.
class Fingerprints {
public:
    explicit Fingerprints(int dimensions)
        : dimensions_(dimensions), sort_(pg_call([] {
              return tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
                                           maintenance_work_mem / 2, nullptr, TUPLESORT_NONE);
          })) {}

    static Tid tid(Code fingerprint) { return fingerprint >> 16; }

    void add(const Entry& entry) {
        std::uint64_t hash =
            hash_bytes_extended(reinterpret_cast<const unsigned char*>(entry.codes.data()),
                                static_cast<int>(dimensions_ * sizeof(Code)),
                                Batch::flags_of(entry.absent, entry.marks));
        if (!entry.lists.empty()) {
            const std::span<const Element> words = entry.lists.words();
            hash = hash_bytes_extended(reinterpret_cast<const unsigned char*>(words.data()),
                                       static_cast<int>(words.size_bytes()), hash);
        }
        const Datum value = Int64GetDatum(integer_of_code(entry.tid << 16 | (hash & 0xFFFF)));
        pg_call([&] { tuplesort_putdatum(sort_, value, false); });
    }
    void sort() {
        pg_call([&] { tuplesort_performsort(sort_); });
    }
    std::optional<Code> next() {
        Datum value = 0;
        const bool found = pg_call([&] {
            CHECK_FOR_INTERRUPTS();
            return compat::next_sorted(sort_, &value);
        });
        return found ? std::optional(code_of_integer(DatumGetInt64(value))) : std::nullopt;
    }
    void close() {
        pg_call([&] { tuplesort_end(sort_); });
    }

private:
    int dimensions_;
    Tuplesortstate* sort_;
};

void add_index_entries(OpenIndex& index, Snapshot snapshot, Fingerprints& fingerprints) {
    struct EntryReader final : LeafVisitor {
        explicit EntryReader(int dimensions) : batch(dimensions) {}
        void visit(const Leaf& leaf, const Selection& selection) override {
            leaf.read(selection.possible, batch);
        }
        Batch batch;
    } collector(index.schema().dimensions());

    // A row that a snapshot on the primary sees must have an entry that is not killed.
    Predicate everything;
    if (!snapshot->takenDuringRecovery && !TransactionStartedDuringRecovery())
        everything.skip_killed();
    const std::unique_ptr<Cursor> cursor = index.structure().open_cursor();
    for (cursor->start(everything, {}); cursor->next(collector); collector.batch.clear()) {
        for (std::size_t row = 0; row < collector.batch.size(); ++row)
            fingerprints.add(collector.batch.rows().entry(row));
    }
}

// The scan of a concurrent build is the one that reads by a snapshot, and reports each HOT chain's
// root.
void add_heap_rows(Relation heap, OpenIndex& index, Snapshot snapshot, Fingerprints& fingerprints) {
    struct State {
        RowEncoder encode;
        Fingerprints& fingerprints;
    } state{RowEncoder(index.schema()), fingerprints};

    const IndexBuildCallback add_row = [](Relation relation, ItemPointer tid, Datum* values,
                                          bool* nulls, bool /*alive*/, void* argument) {
        auto& state = *static_cast<State*>(argument);
        cpp_call(relation, [&] { state.fingerprints.add(state.encode(values, nulls, tid)); });
    };
    pg_call([&] {
        IndexInfo* const info = BuildIndexInfo(index.relation());
        info->ii_Concurrent = true;
        info->ii_ExclusionOps = nullptr;
        TableScanDesc scan = table_beginscan_strat(heap, snapshot, 0, nullptr, true, true);
        table_index_build_scan(heap, index.relation(), info, true, false, add_row, &state, scan);
    });
}

// The index may hold more: rows that are dead, or newer than the snapshot.
void expect_each_row_once(Fingerprints& rows, Fingerprints& entries) {
    rows.sort();
    entries.sort();
    std::optional<Code> entry = entries.next();
    while (const std::optional<Code> row = rows.next()) {
        const Tid tid = Fingerprints::tid(*row);
        const auto fail = [&](const char* problem) {
            throw Error(Error::Kind::Corrupted, "Heap row (%u,%u) %s.", tid_block(tid),
                        tid_offset(tid), problem);
        };
        while (entry && Fingerprints::tid(*entry) < tid)
            entry = entries.next();
        if (!entry || Fingerprints::tid(*entry) != tid)
            fail("has no entry, or one that is killed");
        const bool same_key = entry == row;
        entry = entries.next();
        if (entry && Fingerprints::tid(*entry) == tid)
            fail("has more than one entry");
        if (!same_key)
            fail("has an entry with another key");
    }
}

// An index that was built over broken HOT chains does not serve older snapshots.
void expect_usable_by(Snapshot snapshot, Relation index) RAISES {
    if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
        !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                               snapshot->xmin)) {
        ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                        errmsg("index \"%s\" is newer than the transaction's snapshot",
                               RelationGetRelationName(index)),
                        errhint("Check it in a new transaction.")));
    }
}

// The snapshot is taken first, so every row that it sees is in the index before that is read.
void check_all_indexed(Relation heap, OpenIndex& index) {
    Snapshot snapshot = pg_call([] { return RegisterSnapshot(GetTransactionSnapshot()); });
    pg_call([&] { expect_usable_by(snapshot, index.relation()); });
    Fingerprints entries(index.schema().dimensions());
    Fingerprints rows(index.schema().dimensions());
    add_index_entries(index, snapshot, entries);
    add_heap_rows(heap, index, snapshot, rows);
    expect_each_row_once(rows, entries);
    entries.close();
    rows.close();
    pg_call([&] { UnregisterSnapshot(snapshot); });
}

void check(Inspected inspected, bool heap_all_indexed) {
    // Index expressions run as the table's owner, and may change nothing of the caller's.
    Oid user = InvalidOid;
    int security = 0;
    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(inspected.heap->rd_rel->relowner,
                           security | SECURITY_RESTRICTED_OPERATION);
    const int settings = NewGUCNestLevel();
    compat::restrict_search_path();

    cpp_call(inspected.index, [&] {
        OpenIndex index(inspected.index, inspected.use);
        index.dictionary_work().read_only = true;
        index.structure().check();
        if (heap_all_indexed)
            check_all_indexed(inspected.heap, index);
    });

    AtEOXact_GUC(false, settings);
    SetUserIdAndSecContext(user, security);
}

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_check) {
    using namespace omega::pg;
    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Structure);
    check(inspected, PG_GETARG_BOOL(1));
    close_inspected(inspected);
    PG_RETURN_VOID();
}
