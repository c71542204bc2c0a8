#include "pg/scan/recheck.h"

#include "pg/types/scan_key.h"

extern "C" {
#include "access/detoast.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

constexpr int kNullTests = SK_SEARCHNULL | SK_SEARCHNOTNULL;

}  // namespace

bool Recheck::beats_executor() const {
    constexpr Size kLongArrayBytes = 512;
    return std::ranges::any_of(keys_, [](const ScanKeyData& key) {
        return (key.sk_flags & (SK_SEARCHARRAY | SK_ISNULL)) == SK_SEARCHARRAY &&
               pg_call([&] { return toast_raw_datum_size(key.sk_argument); }) > kLongArrayBytes;
    });
}

void Recheck::prepare() {
    for (const ScanKeyData& key : keys_) {
        arguments_.emplace_back();
        if ((key.sk_flags & kNullTests) != 0)
            continue;
        const Column& column = schema_.column(key.sk_attno - 1);
        const Oid op = pg_call([&] {
            return get_opfamily_member(column.family, column.type,
                                       OidIsValid(key.sk_subtype) ? key.sk_subtype : column.type,
                                       static_cast<int16>(key.sk_strategy));
        });
        arguments_.back() =
            std::make_unique<ValueSet>(op, key.sk_collation, arguments_of(key).values);
    }
}

bool Recheck::passes(HeapRow& row) {
    if (arguments_.empty())
        prepare();
    const ContextScope scope(row.row_context());
    return pg_call([&] {
        for (std::size_t i = 0; i < keys_.size(); ++i) {
            const NullableDatum value = row.value(keys_[i].sk_attno - 1);
            const bool holds = arguments_[i]
                                   ? !value.isnull && arguments_[i]->has_match(value.value)
                                   : value.isnull == ((keys_[i].sk_flags & SK_SEARCHNULL) != 0);
            if (!holds)
                return false;
        }
        return true;
    });
}

}  // namespace omega::pg
