#include "pg/aggregate/pickers.h"

#include "core/query/inputs.h"
#include "pg/context.h"
#include "pg/scan/matches.h"

extern "C" {
#include "executor/nodeHash.h"
}

namespace omega::pg {
namespace {

enum class Verdict : std::uint8_t { Unranked, Behind, Ranked };

// Most rows lose by the first key alone, which may_matter(rank) is asked about.
template <typename MayMatter>
Verdict rank_row(std::span<const RankedKey> keys, std::span<const Values> values, int row,
                 RowRanks& ranks, MayMatter may_matter) {
    for (std::size_t k = 0; k < keys.size(); ++k) {
        const Code code = code_of_integer(values[k].data[row]);
        if (!values[k].is_null(row) && !keys[k].known.contains(code))
            return Verdict::Unranked;
        ranks[k] = values[k].is_null(row) ? keys[k].of_null() : keys[k].of(code);
        if (k == 0 && !may_matter(ranks.front()))
            return Verdict::Behind;
    }
    return Verdict::Ranked;
}

class AllPicker final : public Picker {
public:
    explicit AllPicker(LeafRows& rows) : rows_(rows) {}

    void add(const Sifted& sifted, Vector<Tid>& tids) override {
        const Chunk& chunk = rows_.chunk();
        for (int row = 0; row < chunk.rows(); ++row) {
            if (chunk.is_set_aside(row) || chunk.wants(sifted.wanted, row))
                tids.push_back(rows_.tid(row));
        }
    }

private:
    LeafRows& rows_;
};

class BestPicker final : public Picker {
public:
    BestPicker(Scan& scan, LeafRows& rows, std::span<const RankedKey> keys, int wanted,
               bool keeps_ties)
        : scan_(scan), rows_(rows), best_(keys, wanted, keeps_ties) {
        if (keys.front().dimension >= 0) {
            scan.search().read_best_first(best_);
            rows.take_leaves_singly();
        }
    }

    void add(const Sifted& sifted, Vector<Tid>& tids) override {
        const Chunk& chunk = rows_.chunk();
        for (int row = 0; row < chunk.rows(); ++row) {
            if (chunk.is_set_aside(row))
                best_.add_unranked(rows_.tid(row));
            else if (sifted.wanted == nullptr || sifted.wanted[row] != 0)
                rank(sifted.keys, row);
        }
        narrow_search();
        if (best_.surplus() > Matches::most_rows())
            best_.take_surplus(tids);
    }

    void finish(Vector<Tid>& tids) override { best_.take_all(tids); }

private:
    void rank(std::span<const Values> values, int row) {
        const RowRanks* const threshold = best_.threshold();
        RowRanks ranks;
        const Verdict verdict = rank_row(best_.keys(), values, row, ranks, [=](KeyRank first) {
            return threshold == nullptr || first <= threshold->front();
        });
        if (verdict == Verdict::Unranked)
            best_.add_unranked(rows_.tid(row));
        else if (verdict == Verdict::Ranked && best_.may_matter(ranks))
            best_.add(ranks, rows_.tid(row));
    }

    void narrow_search() {
        const RowRanks* const threshold = best_.threshold();
        if (threshold == nullptr || threshold->front() == narrowed_to_)
            return;
        narrowed_to_ = threshold->front();
        if (const std::optional<Condition> condition = best_.condition())
            scan_.search().narrow(*condition);
    }

    Scan& scan_;
    LeafRows& rows_;
    BestRows best_;
    KeyRank narrowed_to_{KeyRank::Tier::Last};
};

class BestOfEachPicker final : public Picker {
public:
    BestOfEachPicker(LeafRows& rows, std::span<const RankedKey> keys, int wanted, Ties ties)
        : rows_(rows), keys_(keys), wanted_(wanted), ties_(ties) {}

    void add(const Sifted& sifted, Vector<Tid>& tids) override {
        const Chunk& chunk = rows_.chunk();
        int unranked = 0;
        {
            const ContextScope scope(context_);
            const GroupNumber* const groups = groups_of(sifted);
            RowRanks ranks;
            for (int row = 0; row < chunk.rows(); ++row) {
                Verdict verdict = chunk.is_set_aside(row) ? Verdict::Unranked : Verdict::Behind;
                const GroupNumber group = groups != nullptr ? groups[row] : kOnlyGroup;
                if (chunk.wants(sifted.wanted, row))
                    verdict = rank_row(keys_, sifted.keys, row, ranks, [&](KeyRank first) {
                        return best_->may_matter(group, first);
                    });
                if (verdict == Verdict::Ranked)
                    best_->add(group, ranks, rows_.tid(row));
                else if (verdict == Verdict::Unranked)
                    unranked_[unranked++] = rows_.tid(row);
            }
        }
        tids.insert(tids.end(), unranked_.begin(), unranked_.begin() + unranked);
        // An array that doubles needs its old and its new memory at once.
        if (MemoryContextMemAllocated(context_, true) > fixed_bytes_ + get_hash_memory_limit() / 2)
            finish(tids);
    }

    void forget_groups(Vector<Tid>& tids) override { finish(tids); }

    void finish(Vector<Tid>& tids) override {
        if (best_ != nullptr)
            std::exchange(best_, nullptr)->finish(tids);
        MemoryContextReset(context_);
    }

private:
    // Null if there is no key.
    const GroupNumber* groups_of(const Sifted& sifted) {
        if (best_ == nullptr) {
            best_ = new BestOfEach(keys_.size(), wanted_, ties_);
            groups_ = sifted.groups.empty() ? nullptr
                                            : new Groups(static_cast<int>(sifted.groups.size()));
            fixed_bytes_ = MemoryContextMemAllocated(context_, true);
        }
        const GroupNumber* const groups =
            groups_ != nullptr ? groups_->assign(sifted.groups, sifted.wanted, rows_.chunk().rows())
                               : nullptr;
        best_->expect_groups(groups_ != nullptr ? groups_->end() : kOnlyGroup + 1);
        return groups;
    }

    LeafRows& rows_;
    std::span<const RankedKey> keys_;
    int wanted_;
    Ties ties_;
    PerRow<Tid> unranked_;

    // These are freed with the context, and never destroyed.
    MemoryContext context_ = create_context(CurrentMemoryContext, "omega_am best of each");
    Size fixed_bytes_ = 0;
    Groups* groups_ = nullptr;
    BestOfEach* best_ = nullptr;
};

}  // namespace

std::unique_ptr<Picker> pick_all(LeafRows& rows) {
    return std::make_unique<AllPicker>(rows);
}

std::unique_ptr<Picker> pick_best(Scan& scan, LeafRows& rows, std::span<const RankedKey> keys,
                                  int wanted, bool keeps_ties) {
    return std::make_unique<BestPicker>(scan, rows, keys, wanted, keeps_ties);
}

std::unique_ptr<Picker> pick_best_of_each(LeafRows& rows, std::span<const RankedKey> keys,
                                          int wanted, Ties ties) {
    return std::make_unique<BestOfEachPicker>(rows, keys, wanted, ties);
}

}  // namespace omega::pg
