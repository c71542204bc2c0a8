#include "pg/options.h"

#include "core/kernels.h"

extern "C" {
#include "access/reloptions.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/guc.h"
}

namespace omega::pg {

bool enable_count_scan = true;
bool enable_aggregate_scan = true;
bool enable_group_first = true;
bool enable_ordered_scan = true;
bool enable_join_keys = true;
bool explain_refusals = false;

namespace {

bool enable_vector_filter = true;

enum SplitRule : std::uint8_t { kOrdered, kBit };

// An option that the method does not take is zero.
struct StoredOptions {
    int32 varlena_header;
    int fillfactor;
    int segment_pages;
    int split;
    double acceptance;
    bool vacuum_reorganize;
    int weights_offset;  // of the option's text, if it is set
    ColumnWeights weights;
};

// Ω takes every option, the other trees all but those of its split, and hashing only the
// fillfactor.
relopt_kind omega_kind;
relopt_kind tree_kind;
relopt_kind hashing_kind;

template <Method kMethod>
bytea* parse_options(Datum options, bool validate) {
    const auto field = [](const char* name, relopt_type type, std::size_t offset) {
        relopt_parse_elt element{};
        element.optname = name;
        element.opttype = type;
        element.offset = static_cast<int>(offset);
        return element;
    };
    const std::array fields = {
        field("fillfactor", RELOPT_TYPE_INT, offsetof(StoredOptions, fillfactor)),
        field("segment_pages", RELOPT_TYPE_INT, offsetof(StoredOptions, segment_pages)),
        field("split", RELOPT_TYPE_ENUM, offsetof(StoredOptions, split)),
        field("acceptance", RELOPT_TYPE_REAL, offsetof(StoredOptions, acceptance)),
        field("vacuum_reorganize", RELOPT_TYPE_BOOL, offsetof(StoredOptions, vacuum_reorganize)),
        field("weights", RELOPT_TYPE_STRING, offsetof(StoredOptions, weights_offset)),
    };
    const relopt_kind kind = kMethod == Method::Omega          ? omega_kind
                             : kMethod == Method::QuantileHash ? hashing_kind
                                                               : tree_kind;
    auto* const stored = static_cast<StoredOptions*>(build_reloptions(
        options, validate, kind, sizeof(StoredOptions), fields.data(), fields.size()));
    if (stored != nullptr && stored->weights_offset != 0)
        stored->weights =
            parse_weights(reinterpret_cast<char*>(stored) + stored->weights_offset, validate);
    return reinterpret_cast<bytea*>(stored);
}

constexpr std::array<std::pair<Method, amoptions_function>, 4> kParsers = {{
    {Method::Omega, parse_options<Method::Omega>},
    {Method::Mlgf, parse_options<Method::Mlgf>},
    {Method::Buddy, parse_options<Method::Buddy>},
    {Method::QuantileHash, parse_options<Method::QuantileHash>},
}};

Size vacuum_memory() {
    const bool has_own = MyBackendType == B_AUTOVAC_WORKER && autovacuum_work_mem != -1;
    return Size{1024} * (has_own ? autovacuum_work_mem : maintenance_work_mem);
}

void define_index_options() RAISES {
    // The parser takes an unquoted "bit" for the type of that name, and qualifies it.
    static std::array<relopt_enum_elt_def, 4> rules = {
        {{"ordered", kOrdered}, {"bit", kBit}, {"pg_catalog.bit", kBit}, {}}};
    constexpr Options kDefaults;
    // No option affects an answer, so a change need not wait for queries.
    constexpr LOCKMODE kLock = ShareUpdateExclusiveLock;

    omega_kind = add_reloption_kind();
    tree_kind = add_reloption_kind();
    hashing_kind = add_reloption_kind();
    add_int_reloption(omega_kind | tree_kind | hashing_kind, "fillfactor",
                      "How full a build leaves the leaves, in percent",
                      static_cast<int>(std::lround(kDefaults.fill * 100)), 10, 100, kLock);
    add_int_reloption(omega_kind | tree_kind, "segment_pages",
                      "Length of the runs of blocks that hold neighbouring leaves",
                      kDefaults.segment_pages, 1, 128, kLock);
    add_bool_reloption(omega_kind | tree_kind, "vacuum_reorganize",
                       "Lets VACUUM rewrite the subtrees that growth has scattered", true, kLock);
    add_string_reloption(omega_kind | tree_kind, "weights", "Each key column's share of the splits",
                         nullptr, nullptr, kLock);
    add_enum_reloption(omega_kind, "split", "How a leaf chooses its split point", rules.data(),
                       kOrdered, R"(Valid values are "ordered" and "bit".)", kLock);
    add_real_reloption(omega_kind, "acceptance", "How far from even a split may be",
                       kDefaults.acceptance, 0.01, 0.49, kLock);
}

void define_settings() RAISES {
    DefineCustomBoolVariable(
        "omega_am.enable_count_scan", "Enables the planner's use of counting inside an index.",
        nullptr, &enable_count_scan, true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable(
        "omega_am.enable_aggregate_scan",
        "Enables the planner's use of grouping and aggregating inside an index.", nullptr,
        &enable_aggregate_scan, true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable(
        "omega_am.enable_group_first",
        "Enables the planner's use of grouping inside an index before joining.", nullptr,
        &enable_group_first, true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("omega_am.enable_ordered_scan",
                             "Enables the planner's use of index scans in the order of a column.",
                             nullptr, &enable_ordered_scan, true, PGC_USERSET, GUC_EXPLAIN, nullptr,
                             nullptr, nullptr);
    DefineCustomBoolVariable(
        "omega_am.enable_join_keys",
        "Enables the planner's use of another table's keys as a condition of a search.", nullptr,
        &enable_join_keys, true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable(
        "omega_am.explain_refusals",
        "Gives a notice for each thing that keeps an index from serving a query.", nullptr,
        &explain_refusals, false, PGC_USERSET, 0, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable(
        "omega_am.enable_vector_filter",
        "Enables the use of vector instructions to search index pages.", nullptr,
        &enable_vector_filter, true, PGC_USERSET, 0, nullptr,
        [](bool wanted, void* /*extra*/) { use_vector_kernels(wanted); }, nullptr);
    MarkGUCPrefixReserved("omega_am");
}

}  // namespace

void define_options() RAISES {
    define_index_options();
    define_settings();
    install_weights_check();
}

amoptions_function option_parser(Method method) {
    return std::find_if(kParsers.begin(), kParsers.end(),
                        [&](auto each) { return each.first == method; })
        ->second;
}

std::optional<Method> method_of(const IndexAmRoutine* routine) {
    for (const auto& [method, parser] : kParsers) {
        if (routine != nullptr && routine->amoptions == parser)
            return method;
    }
    return std::nullopt;
}

ColumnWeights weights_among(const bytea* options) {
    return options != nullptr ? reinterpret_cast<const StoredOptions*>(options)->weights
                              : ColumnWeights{};
}

Options options_of(Relation index, const Schema& schema) {
    const Weights weights = weights_of_dimensions(weights_among(index->rd_options), schema);
    const auto* const stored = reinterpret_cast<const StoredOptions*>(index->rd_options);
    if (stored == nullptr)
        return {.reorganize_bytes = vacuum_memory(), .weights = weights};
    return {.fill = stored->fillfactor / 100.0,
            .acceptance = stored->acceptance,
            .split_by_bit = stored->split == kBit,
            .segment_pages = std::max(1, stored->segment_pages),
            .reorganize_bytes = stored->vacuum_reorganize ? vacuum_memory() : 0,
            .weights = weights};
}

}  // namespace omega::pg
