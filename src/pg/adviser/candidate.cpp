#include "pg/adviser/candidate.h"

#include <numeric>

#include "core/index/dictionary_file.h"
#include "pg/expression/formula.h"
#include "pg/sets/set_kind.h"
#include "pg/types/dictionary.h"
#include "pg/types/encoding.h"

extern "C" {
#include "access/detoast.h"
#include "commands/defrem.h"
#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"
}

namespace omega::pg::adviser {
namespace {

using advice::Place;
using advice::Stretch;

// An index holds a column well enough if so few of its rows must be read for their values.
constexpr double kFewInexact = 0.02;
constexpr double kBytesOfHash = 7;
constexpr int kRowsForElements = 1000;

// The column as an index would have it: as a key if its type has a class, and otherwise included.
// It has no mapping if the class makes its codes by a function.
Column column_for(const Expr* expression) {
    const auto* const node = reinterpret_cast<const Node*>(expression);
    Column column{.collation = exprCollation(node), .typmod = exprTypmod(node)};
    column.value_type = getBaseTypeAndTypmod(exprType(node), &column.typmod);
    column.deterministic =
        !OidIsValid(column.collation) || get_collation_isdeterministic(column.collation);
    get_typlenbyval(column.value_type, &column.length, &column.by_value);

    const Oid key_class = GetDefaultOpClass(column.value_type, get_index_am_oid("omega", false));
    if (!OidIsValid(key_class)) {
        column.mapping = cpp_call(nullptr, [&] { return mapping_by_type(column); });
        return column;
    }
    get_opclass_opfamily_and_input_type(key_class, &column.family, &column.type);
    const auto support = [&](int16 number) {
        return get_opfamily_proc(column.family, column.type, column.type, number);
    };
    if (OidIsValid(support(kMappingFunction)))
        column.mapping = named_mapping(support(kMappingFunction), column.type);
    else if (!OidIsValid(support(kCodeFunction)))
        column.mapping = opaque_mapping();
    return column;
}

class Examination {
public:
    Examination(Expr* expression, const TableSample& sample, MemoryContext memory)
        : sample_(sample),
          memory_(memory),
          column_(column_for(expression)),
          values_(palloc_span<NullableDatum>(sample.size())),
          result_{.expression = expression, .family = column_.family} {}

    Candidate run(double input_bytes) {
        column_.set = result_.set = set_kind_for(column_);
        cpp_call(nullptr, [&] { choose_codes(); });
        read_values(input_bytes);
        rank_values();
        if (result_.has_dictionary)
            size_dictionary();
        else if (column_.mapping != nullptr)
            cpp_call(nullptr, [&] { size_codes(); });
        else
            result_.attribute.bytes = kBytesOfHash;
        classify();
        if (result_.set != SetKind::None)
            classify_set();
        return result_;
    }

private:
    void choose_codes() {
        if (column_.mapping == nullptr)
            return;
        column_.mapping->prepare(column_);
        const EncodingChoice choice = choose_encoding(column_);
        adopt_encoding(column_, {.encoding = static_cast<std::uint8_t>(choice.encoding),
                                 .scale = static_cast<std::int16_t>(choice.scale)});
        result_.has_dictionary = choice.wants_dictionary;
        result_.attribute.dimensions = column_.dimensions;
    }

    // An expression of large documents is evaluated for fewer rows, whose values are then repeated.
    // A value that is too long for a dictionary is counted, and then stands with the NULLs.
    void read_values(double input_bytes) {
        constexpr double kMostBytesRead = 64 << 20;
        read_ = static_cast<int>(
            std::clamp<double>(kMostBytesRead / (1 + input_bytes), 1, sample_.size()));
        ExprState* const state = ExecInitExpr(result_.expression, nullptr);
        for (int row = 0; row < read_; ++row) {
            NullableDatum& value = values_[row] = sample_.evaluate(state, row);
            if (value.isnull)
                continue;
            const std::size_t bytes =
                column_.length == -1 ? toast_raw_datum_size(value.value) - VARHDRSZ
                                     : datumGetSize(value.value, column_.by_value, column_.length);
            result_.value_bytes += static_cast<double>(bytes) / read_;
            if (result_.set != SetKind::None && row < kRowsForElements)
                elements_ += count_elements(value.value) / std::min(read_, kRowsForElements);
            if (bytes > kLongestDictionaryValue) {
                value.isnull = true;
                long_share_ += 1.0 / read_;
            } else {
                value.value = column_.length == -1
                                  ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value.value))
                                  : datumCopy(value.value, column_.by_value, column_.length);
            }
        }
        for (int row = read_; row < sample_.size(); ++row)
            values_[row] = values_[row - read_];
    }

    // A set that is too large has one code in the place of its elements.
    double count_elements(Datum value) const {
        const Column elements = element_column(column_);
        return cpp_call(nullptr, [&] {
            ElementImages images;
            return list_elements(column_.set, elements, value, kLongestList, images)
                       ? static_cast<double>(images.size())
                       : 1;
        });
    }

    // Without an order, no two values are equal.
    int compare(Place a, Place b) {
        if (order_.comparator == nullptr && !values_[a].isnull && !values_[b].isnull)
            return a - b;
        return ApplySortComparator(values_[a].value, values_[a].isnull, values_[b].value,
                                   values_[b].isnull, &order_);
    }

    std::span<Place> sorted_rows() {
        const Oid less = lookup_type_cache(column_.value_type, TYPECACHE_LT_OPR)->lt_opr;
        order_.ssup_cxt = CurrentMemoryContext;
        order_.ssup_collation = column_.collation;
        order_.ssup_nulls_first = true;
        if (OidIsValid(less) && result_.attribute.dimensions == 1)
            PrepareSortSupportFromOrderingOp(less, &order_);

        const std::span rows = lasting<Place>();
        std::iota(rows.begin(), rows.end(), 0);
        qsort_interruptible(
            rows.data(), rows.size(), sizeof(Place),
            [](const void* left, const void* right, void* self) {
                const Place a = *static_cast<const Place*>(left);
                const Place b = *static_cast<const Place*>(right);
                const int order = static_cast<Examination*>(self)->compare(a, b);
                return order != 0 ? order : a - b;
            },
            this);
        return rows;
    }

    // The number of distinct values is estimated as ANALYZE does it, after Haas and Stokes.
    void rank_values() {
        const std::span rows = sorted_rows();
        const std::span places = lasting<Stretch>();
        double values = 0;
        double seen_once = 0;
        for (Stretch run; run.end < rows.size();) {
            run = {run.end, static_cast<Place>(run.end + 1)};
            while (run.end < rows.size() && compare(rows[run.begin], rows[run.end]) == 0)
                ++run.end;
            for (const Place row : rows.subspan(run.begin, run.size()))
                places[row] = run;
            if (values_[rows[run.begin]].isnull) {
                result_.attribute.nulls = run.size();
                continue;
            }
            ++values;
            seen_once += run.size() == 1 || rows[run.begin + 1] >= read_ ? 1 : 0;
        }
        const double share = 1 - static_cast<double>(result_.attribute.nulls) / sample_.size();
        const double present = std::max({1.0, share * read_, seen_once});
        result_.attribute.distinct =
            present * values / (present - seen_once + seen_once * read_ / sample_.table_rows());
        result_.attribute.places = places;
        if (order_.comparator != nullptr)
            result_.rows = rows;
    }

    // A build closes the dictionary of a column whose values seldom repeat in its own sample.
    void size_dictionary() {
        constexpr double kMostValues = 60'000;
        constexpr double kMostBytes = 2 << 20;
        constexpr double kValuesAlwaysTaken = 1000;
        advice::Attribute& attribute = result_.attribute;
        attribute.is_exact = long_share_ <= kFewInexact &&
                             attribute.distinct * result_.value_bytes <= kMostBytes &&
                             attribute.distinct <= std::clamp(sample_.table_rows() / 2,
                                                              kValuesAlwaysTaken, kMostValues);
        attribute.bytes = attribute.is_exact ? bytes_for(attribute.distinct) : kBytesOfHash;
    }

    // A leaf stores each code less the lowest, and divided by what the codes have in common.
    void size_codes() {
        std::array<CodeInterval, kMaxDimensions> codes{};
        std::array<Code, kMaxDimensions> factors{};
        double inexact = long_share_;
        for (const NullableDatum value : values_.first(read_)) {
            if (value.isnull)
                continue;
            Entry entry;
            column_.mapping->encode(column_, value.value, entry);
            inexact += column_.marks_inexact && entry.marks != 0 ? 1.0 / read_ : 0;
            for (int d = 0; d < column_.dimensions && entry.has_code(d); ++d) {
                const Code code = entry.codes[d];
                const Code other = codes[d].empty() ? code : codes[d].low;
                factors[d] = std::gcd(factors[d], std::max(code, other) - std::min(code, other));
                codes[d].include(code);
            }
        }
        result_.attribute.is_exact = column_.returnable && inexact <= kFewInexact;
        for (int d = 0; d < column_.dimensions; ++d) {
            const Code steps = factors[d] != 0 ? codes[d].extent() / factors[d] : 0;
            result_.attribute.bytes += bytes_for(static_cast<double>(steps) + 1);
        }
    }

    // NULLs take a bit each.
    double bytes_for(double codes) const {
        return std::ceil(std::log2(std::max(2.0, codes)) / 8) +
               (result_.attribute.nulls > 0 ? 0.125 : 0);
    }

    // People filter on times, on shapes, and on whatever has few values. Numbers that repeat are
    // amounts or the keys of other tables, which reports add up or join.
    void classify() {
        constexpr double kFewValues = 1000;
        advice::Attribute& attribute = result_.attribute;
        const Oid equality = lookup_type_cache(column_.value_type, TYPECACHE_EQ_OPR)->eq_opr;
        const bool is_time = is_timestamp_type(column_.value_type) || column_.value_type == DATEOID;
        attribute.can_be_key =
            OidIsValid(column_.family) && (!result_.has_dictionary || long_share_ < 0.5);
        attribute.must_be_key = !IsA(result_.expression, Var);
        attribute.takes_splits = attribute.can_be_key;
        attribute.is_category =
            attribute.is_exact && attribute.can_be_key &&
            (attribute.dimensions > 1 ||
             (op_in_opfamily(equality, column_.family) &&
              (is_time || result_.has_dictionary || attribute.distinct <= kFewValues)));
        const bool varies = attribute.distinct + (attribute.nulls > 0 ? 1 : 0) > 1;
        attribute.is_worth_a_guess =
            IsA(result_.expression, Var) && attribute.is_exact && varies &&
            (attribute.is_category ||
             (attribute.dimensions == 1 && attribute.distinct <= sample_.table_rows() / 2));
    }

    // Only a key has elements. They take no splits, since a condition on them spares no leaf.
    void classify_set() {
        constexpr double kBytesPerElement = 2.125;
        advice::Attribute& attribute = result_.attribute;
        attribute.is_exact &= attribute.distinct <= kMostWholeSets;
        attribute.bytes = (attribute.is_exact ? attribute.bytes : kBytesOfHash) +
                          kBytesPerElement * std::max(1.0, elements_);
        attribute.can_be_key = attribute.is_category = true;
        attribute.takes_splits = false;
        attribute.is_worth_a_guess = IsA(result_.expression, Var);
    }

    template <typename T>
    std::span<T> lasting() const {
        return {static_cast<T*>(MemoryContextAlloc(memory_, sample_.size() * sizeof(T))),
                static_cast<std::size_t>(sample_.size())};
    }

    const TableSample& sample_;
    MemoryContext memory_;
    Column column_;
    std::span<NullableDatum> values_;  // by row
    int read_ = 0;                     // the rows whose values are their own
    double long_share_ = 0;
    double elements_ = 0;  // of a set, in the mean
    SortSupportData order_{};
    Candidate result_;
};

}  // namespace

Candidate examine(Expr* expression, double input_bytes, const TableSample& sample,
                  MemoryContext memory) {
    return Examination(expression, sample, memory).run(input_bytes);
}

}  // namespace omega::pg::adviser
