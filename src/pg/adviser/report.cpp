#include "pg/adviser/report.h"

#include "pg/expression/formula.h"

extern "C" {
#include "utils/builtins.h"
#include "utils/tuplestore.h"
}

namespace omega::pg::adviser {

void report(const ReturnSetInfo& result, const Advice& advice) {
    const std::span texts = palloc_span<Datum>(list_length(advice.faster_queries));
    for (int i = 0; i < std::ssize(texts); ++i)
        texts[i] = CStringGetTextDatum(static_cast<char*>(list_nth(advice.faster_queries, i)));
    std::array values = {
        CStringGetTextDatum(advice.statement),
        CStringGetTextDatum(advice.reason),
        Int64GetDatum(static_cast<int64>(advice.bytes.value_or(0))),
        PointerGetDatum(construct_array(texts.data(), static_cast<int>(texts.size()), TEXTOID, -1,
                                        false, TYPALIGN_INT)),
    };
    std::array nulls = {false, false, !advice.bytes, !advice.bytes};
    tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
}

const char* in_words(const List* items) {
    constexpr int kMostItems = 32;
    const int count = list_length(items);
    StringInfo words = makeStringInfo();
    for (int i = 0; i < std::min(count, kMostItems); ++i) {
        appendStringInfo(words, "%s%s",
                         i == 0           ? ""
                         : i == count - 1 ? " and "
                                          : ", ",
                         static_cast<const char*>(list_nth(items, i)));
    }
    if (count > kMostItems)
        appendStringInfo(words, " and %d more", count - kMostItems);
    return words->data;
}

}  // namespace omega::pg::adviser
