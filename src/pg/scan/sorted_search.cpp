#include "pg/scan/sorted_search.h"

#include "pg/context.h"

extern "C" {
#include "utils/datum.h"
}

namespace omega::pg {

Sorting::Sorting(const Schema& schema, const SortKey& key)
    : key(key), runs(runs_of(schema.column(key.column), key)) {
    support.ssup_cxt = CurrentMemoryContext;
    support.ssup_collation = key.collation;
    pg_call([&] { PrepareSortSupportFromOrderingOp(key.before, &support); });
}

// The entries of one run, or with none the NULLs, in order.
class SortedSearch::Stream : public HostObject {
public:
    Stream(SortedSearch& owner, const CodeRun* run)
        : owner_(owner),
          run_(run),
          column_(owner.schema_.column(owner.sorting_.key.column)),
          predicate_(*owner.search_.predicate) {
        predicate_.require(run != nullptr
                               ? run->members()
                               : Condition::is_not_null(column_.first_dimension).negation());
        order_ = run != nullptr ? run->order(owner.sorting_.key.descending, predicate_)
                                : make_no_order();
        RankedSearch search = owner.search_;
        search.predicate = &predicate_;
        search.order = order_.get();
        search.dimensions |= first_dimensions(column_.dimensions) << column_.first_dimension;
        cursor_ = owner.structure_.open_ranked_cursor(search);
    }

    // Whether an entry is left. That one is then the head.
    bool has_head() {
        while (!has_head_) {
            value_.reset();
            if (giving_ties_ && next_tie())
                break;
            if (!cursor_->has_next())
                return false;
            cursor_->take(head_);
            has_head_ =
                run_ == nullptr || run_->settles(head_.entry) || !cursor_->has_next(head_.rank);
            if (!has_head_)
                sort_ties();
        }
        return true;
    }

    void take_head(RankedEntry& found) {
        Assert(has_head_);
        found = head_;
        has_head_ = false;
    }

    // Finds the head's value. If that has to come from a row that is not visible, the head is
    // dropped.
    bool evaluate_head() {
        if (!value_)
            value_ = value_of(head_);
        has_head_ = value_.has_value();
        return has_head_;
    }

    Datum head_value() const { return value_.value(); }

    void close() {
        if (ties_)
            pg_call([&] { ties_->close(); });
        ties_.reset();
    }

private:
    // It lasts until the next call.
    std::optional<Datum> value_of(const RankedEntry& ranked) {
        if (value_context_ == nullptr)
            value_context_ = create_context(CurrentMemoryContext, "omega_am sort value");
        MemoryContextReset(value_context_);
        const bool decodes =
            column_.returnable &&
            !(column_.marks_inexact && ranked.entry.is_marked(column_.first_dimension));
        if (!decodes && !owner_.visible_.fetch(ranked.leaf, ranked.entry.tid))
            return std::nullopt;

        const ContextScope scope(value_context_);
        const int number = owner_.sorting_.key.column;
        const NullableDatum value =
            decodes ? NullableDatum{owner_.schema_.decode(number, ranked.entry), false}
                    : pg_call([&] { return owner_.visible_.row().value(number); });
        if (value.isnull)
            throw Error(Error::Kind::Corrupted, "An entry has a value, and its row has NULL.");
        return pg_call([&] { return datumCopy(value.value, column_.by_value, column_.length); });
    }

    // The head, and all the others of its rank.
    void sort_ties() {
        pg_call([&] {
            if (ties_)
                ties_->start();
            else
                ties_.emplace(owner_.schema_, owner_.sorting_.key);
        });
        for (const Rank rank = head_.rank;; cursor_->take(head_)) {
            ++owner_.sorting_.ties_sorted;
            if (const std::optional<Datum> value = value_of(head_))
                pg_call([&] { ties_->add(*value, head_); });
            if (!cursor_->has_next(rank))
                break;
        }
        pg_call([&] { ties_->sort(); });
        giving_ties_ = true;
    }

    bool next_tie() {
        Datum value = 0;
        has_head_ = giving_ties_ = pg_call([&] { return ties_->next(value, head_); });
        if (has_head_)
            value_ = value;
        return has_head_;
    }

    SortedSearch& owner_;
    const CodeRun* run_;
    const Column& column_;
    Predicate predicate_;
    std::unique_ptr<Order> order_;
    std::unique_ptr<RankedCursor> cursor_;
    std::optional<TieSort> ties_;
    bool giving_ties_ = false;
    RankedEntry head_;
    bool has_head_ = false;
    std::optional<Datum> value_;  // the head's, once it is known
    MemoryContext value_context_ = nullptr;
};

SortedSearch::SortedSearch(Structure& structure, const RankedSearch& search, const Schema& schema,
                           Sorting& sorting, VisibleEntries& visible)
    : structure_(structure),
      search_(search),
      schema_(schema),
      sorting_(sorting),
      visible_(visible) {
    Assert(search.order == nullptr);
    search_.memory_bytes /= std::max<std::size_t>(1, sorting.runs.size());
}

SortedSearch::~SortedSearch() = default;

bool SortedSearch::next(RankedEntry& found) {
    return sorting_.key.nulls_first ? next_null(found) || next_value(found)
                                    : next_value(found) || next_null(found);
}

bool SortedSearch::next_null(RankedEntry& found) {
    if (!nulls_)
        nulls_ = std::make_unique<Stream>(*this, nullptr);
    if (!nulls_->has_head())
        return false;
    nulls_->take_head(found);
    return true;
}

bool SortedSearch::next_value(RankedEntry& found) {
    if (!std::exchange(values_opened_, true)) {
        for (const CodeRun& run : sorting_.runs)
            values_.push_back(std::make_unique<Stream>(*this, &run));
    }
    Stream* const best = best_stream();
    if (best != nullptr)
        best->take_head(found);
    return best != nullptr;
}

// Null when all have ended.
SortedSearch::Stream* SortedSearch::best_stream() {
    const auto evaluate = [](const std::unique_ptr<Stream>& each) { return each->evaluate_head(); };
    do {
        for (auto each = values_.begin(); each != values_.end();) {
            if ((*each)->has_head()) {
                ++each;
            } else {
                (*each)->close();
                each = values_.erase(each);
            }
        }
    } while (values_.size() > 1 && !std::ranges::all_of(values_, evaluate));

    const auto best = std::ranges::min_element(values_, [&](const auto& a, const auto& b) {
        return pg_call([&] {
            return ApplySortComparator(a->head_value(), false, b->head_value(), false,
                                       &sorting_.support) < 0;
        });
    });
    return best != values_.end() ? best->get() : nullptr;
}

void SortedSearch::close() {
    for (const std::unique_ptr<Stream>& stream : values_)
        stream->close();
}

}  // namespace omega::pg
