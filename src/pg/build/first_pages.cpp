#include "pg/build/first_pages.h"

#include "core/tree/tree.h"
#include "pg/build/element_counts.h"
#include "pg/context.h"
#include "pg/open_index.h"
#include "pg/options.h"
#include "pg/types/encoding.h"
#include "pg/types/image.h"

extern "C" {
#include "access/tableam.h"
#include "common/pg_prng.h"
#include "optimizer/plancat.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

// The distinct values of one column in a sample, as far as memory allows.
class ValueCounts {
public:
    ValueCounts(const Column& column, std::size_t memory_bytes)
        : column_(column), bytes_left_(memory_bytes) {}

    // Once memory is used up, the sample ends for this column.
    void add(Datum value, MemoryContext scratch) {
        constexpr std::size_t kOverheadBytes = 128;
        const ContextScope scope(scratch);
        const std::string_view image = image_of(column_, value);
        if (bytes_left_ == 0 || image.size() > kLongestDictionaryValue ||
            column_.fallback->is_exact(column_, value))
            return;
        ++rows_;
        if (const auto found = counts_.find(image); found != counts_.end()) {
            ++found->second.times;
        } else {
            bytes_left_ -= std::min(bytes_left_, kOverheadBytes + 2 * image.size());
            keep(value);
        }
    }

    // The share of the rows whose value was seen once is about the chance that the next is new. If
    // that is high, a dictionary would only make each insert dearer, so it is closed to all but the
    // values that repeat.
    void seed() {
        constexpr std::size_t kEnoughRows = 2000;
        const std::size_t once =
            std::ranges::count_if(counts_, [](const auto& each) { return each.second.times == 1; });
        const bool mostly_unique = rows_ >= kEnoughRows && 2 * once > rows_;
        Vector<Datum> values;
        for (const auto& [image, count] : counts_) {
            if (!mostly_unique || count.times > 2)
                values.push_back(count.value);
        }
        const bool too_many = column_.set != SetKind::None && values.size() >= kMostWholeSets;
        if (too_many)
            values.clear();
        pg_call([&] { sort(values); });
        for (const Datum& value : values) {
            pg_call([] { CHECK_FOR_INTERRUPTS(); });
            column_.dictionary->file().add(image_of(column_, value));
        }
        if (mostly_unique || too_many)
            column_.dictionary->file().close();
    }

private:
    struct Count {
        Datum value;
        std::size_t times;
    };

    void keep(Datum value) {
        const ContextScope scope(context_);
        auto* const kept = HostAllocator<Datum>().allocate(1);
        *kept = pg_call([&] {
            return column_.length < 0 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
                                      : datumCopy(value, column_.by_value, column_.length);
        });
        counts_.emplace(image_of(column_, *kept), Count{*kept, 1});
    }

    // An included column, which has no family, needs no order and has no collation.
    void sort(std::span<Datum> values) const RAISES {
        const Oid less = lookup_type_cache(column_.value_type, TYPECACHE_LT_OPR)->lt_opr;
        if (!OidIsValid(less) || !OidIsValid(column_.family))
            return;
        SortSupportData order{};
        order.ssup_cxt = CurrentMemoryContext;
        order.ssup_collation = column_.collation;
        PrepareSortSupportFromOrderingOp(less, &order);
        qsort_interruptible(
            values.data(), values.size(), sizeof(Datum),
            [](const void* a, const void* b, void* support) {
                return ApplySortComparator(*static_cast<const Datum*>(a), false,
                                           *static_cast<const Datum*>(b), false,
                                           static_cast<SortSupport>(support));
            },
            &order);
    }

    const Column& column_;
    MemoryContext context_ = CurrentMemoryContext;
    std::size_t bytes_left_;
    HashMap<std::string_view, Count> counts_;
    std::size_t rows_ = 0;
};

class Sample {
public:
    explicit Sample(const Schema& schema) {
        for (int i = 0; i < schema.columns(); ++i) {
            if (schema.column(i).dictionary != nullptr)
                columns_.push_back(i);
        }
        for (const int i : columns_) {
            std::size_t bytes = std::size_t{512} * maintenance_work_mem / columns_.size();
            if (SetColumn* const sets = schema.column(i).sets)
                element_counts_.emplace_back(*sets, bytes /= 2);
            counts_.emplace_back(schema.column(i), bytes);
        }
    }

    // Runs of blocks from all over the table, or all of a small one.
    void take(Relation heap, Relation index, IndexInfo* info) RAISES {
        constexpr double kRows = 100'000;
        constexpr BlockNumber kRuns = 256;
        BlockNumber blocks = 0;
        double rows = 0;
        double all_visible = 0;
        estimate_rel_size(heap, nullptr, &blocks, &rows, &all_visible);
        blocks = columns_.empty() ? 0 : RelationGetNumberOfBlocks(heap);
        const BlockNumber stride = rows <= kRows ? blocks : (blocks + kRuns - 1) / kRuns;
        const auto length = static_cast<BlockNumber>(
            std::ceil(stride * std::min(1.0, kRows / std::max(rows, 1.0))));
        for (std::uint64_t first = 0; first < blocks; first += stride) {
            table_index_build_range_scan(heap, index, info, false, false, false, first,
                                         std::min<std::uint64_t>(length, blocks - first), add_row,
                                         this, nullptr);
        }
    }

    void seed() {
        std::ranges::for_each(counts_, &ValueCounts::seed);
        std::ranges::for_each(element_counts_, &ElementCounts::seed);
    }

private:
    static void add_row(Relation index, ItemPointer /*tid*/, Datum* values, bool* nulls,
                        bool /*alive*/, void* state) RAISES {
        auto& self = *static_cast<Sample*>(state);
        cpp_call(index, [&] {
            MemoryContextReset(self.row_context_);
            for (std::size_t i = 0; i < self.columns_.size(); ++i) {
                if (const int column = self.columns_[i]; !nulls[column])
                    self.counts_[i].add(values[column], self.row_context_);
            }
            for (ElementCounts& counts : self.element_counts_) {
                if (!nulls[counts.column()])
                    counts.add(values[counts.column()], self.row_context_);
            }
        });
    }

    MemoryContext row_context_ = create_context(CurrentMemoryContext, "omega_am row");
    Vector<int> columns_;
    Vector<ValueCounts> counts_;
    Vector<ElementCounts> element_counts_;
};

}  // namespace

void write_first_pages(Relation index, ForkNumber fork) RAISES {
    cpp_call(index, [&] {
        forget_file(index);
        const Schema schema(index);
        const Method method = method_of(index->rd_indam).value();
        const bool is_tree = method != Method::QuantileHash;
        BufferPager pager(index, {.task = PagerUse::Task::Build, .fork = fork}, 0);
        pager.extend_to(1 + (is_tree ? kRootBlock : kMetaBlock));

        DimensionMetas dimensions;
        for (int i = 0; i < schema.columns(); ++i) {
            const EncodingChoice choice = choose_encoding(schema.column(i));
            DimensionMeta& meta = dimensions[schema.first_dimension(i)];
            meta.encoding = static_cast<std::uint8_t>(choice.encoding);
            meta.scale = static_cast<std::int16_t>(choice.scale);
            if (choice.wants_dictionary && is_tree)
                meta.dictionary = DictionaryFile::create(pager, kPayloadBytes);
            if (schema.column(i).possible_set != SetKind::None && is_tree)
                meta.elements = ElementFile::create(pager, kPayloadBytes);
        }
        write_first_meta(pager, layout_of(schema), method, pg_prng_uint64(&pg_global_prng_state),
                         dimensions);
    });
}

// Another table access method need not be able to scan a run of blocks.
void seed_dictionaries(Relation heap, Relation index, IndexInfo* info) RAISES {
    if (heap->rd_tableam != GetHeapamTableAmRoutine())
        return;
    cpp_call(index, [&] {
        return with_private_context("omega_am sample", [&] {
            const OpenIndex open(index, {.task = PagerUse::Task::Build});
            Sample sample(open.schema());
            pg_call([&] { sample.take(heap, index, info); });
            sample.seed();
            return true;
        });
    });
}

}  // namespace omega::pg
