#include "pg/types/dictionary_cache.h"

#include <map>
#include <numeric>

#include "pg/context.h"
#include "pg/types/value_set.h"

extern "C" {
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

constexpr std::size_t kMostBytes = 32 << 20;

struct Cache : HostObject {
    using Key = std::pair<Oid, int>;
    using Held = std::pair<const Key, std::unique_ptr<CachedDictionary>>;

    MemoryContext context = CurrentMemoryContext;
    std::map<Key, Held::second_type, std::less<>, HostAllocator<Held>> dictionaries;
    std::size_t bytes = 0;  // at least what they take
    std::uint64_t uses = 0;
};

Cache* cache = nullptr;
std::uint64_t drops = 0;

// ALTER TYPE can change the order of rows.
bool has_lasting_order(const Column& column) RAISES {
    return !type_is_rowtype(column.value_type) &&
           !type_is_rowtype(get_base_element_type(column.value_type));
}

// The default B-tree family of the column's type, if `function` has there the strategy of `op`.
Oid sorting_family(const Column& column, Oid function, Operator op) {
    return pg_call([&] {
        if (!has_lasting_order(column))
            return InvalidOid;
        const Oid family = lookup_type_cache(column.type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
        const auto has_less = [&](Oid right) {
            return OidIsValid(
                get_opfamily_member(family, column.type, right, BTLessStrategyNumber));
        };
        const bool fits = get_op_opfamily_strategy(function, family) == op.strategy &&
                          has_less(column.type) && has_less(op.argument_type);
        return fits ? family : InvalidOid;
    });
}

}  // namespace

class CachedDictionary::InUse {
public:
    explicit InUse(CachedDictionary& dictionary) : dictionary_(dictionary) { ++dictionary.users_; }
    InUse(const InUse&) = delete;
    InUse& operator=(const InUse&) = delete;
    ~InUse() { --dictionary_.users_; }

private:
    CachedDictionary& dictionary_;
};

CachedDictionary::CachedDictionary(DictionaryKey key, const Column& column)
    : key_(key), column_(column), copy_(column.length < 0 ? VARHDRSZ : 0) {}

std::uint64_t CachedDictionary::generation() {
    return drops;
}

CachedDictionary& CachedDictionary::of(DictionaryKey key, const Column& column) {
    if (cache == nullptr) {
        const ContextScope scope(create_context(TopMemoryContext, "omega_am dictionaries"));
        cache = new Cache;
    }
    const Cache::Key place(key.index, key.dimension);
    auto found = cache->dictionaries.find(place);
    if (found == cache->dictionaries.end() || found->second->key_.identity != key.identity) {
        make_room(key.index);
        const ContextScope scope(cache->context);
        std::unique_ptr<CachedDictionary> fresh(new CachedDictionary(key, column));
        found = cache->dictionaries.insert_or_assign(place, std::move(fresh)).first;
        cache->bytes += sizeof(CachedDictionary);
        ++drops;
    }
    found->second->last_use_ = ++cache->uses;
    return *found->second;
}

// Goes down to half the limit, so that it is seldom needed.
void CachedDictionary::make_room(Oid index) {
    if (cache->bytes <= kMostBytes)
        return;
    Vector<CachedDictionary*> all;
    for (const auto& [place, dictionary] : cache->dictionaries)
        all.push_back(dictionary.get());
    std::ranges::sort(all, std::greater(), &CachedDictionary::last_use_);
    cache->bytes = 0;
    for (const CachedDictionary* const each : all) {
        const std::size_t bytes = sizeof(CachedDictionary) + each->copy_.memory_bytes();
        if (cache->bytes + bytes <= kMostBytes / 2 || each->key_.index == index || each->users_ > 0)
            cache->bytes += bytes;
        else
            cache->dictionaries.erase({each->key_.index, each->key_.dimension});
    }
    ++drops;
}

Datum CachedDictionary::value(Code code) const {
    return fetch_att(copy_.header(code), column_.by_value, column_.length);
}

void CachedDictionary::catch_up(const DictionaryFile& file) {
    if (users_ > 0)
        return;
    make_room(key_.index);
    const ContextScope scope(context_);
    const std::size_t before = copy_.memory_bytes();
    copy_.catch_up(file);
    cache->bytes += copy_.memory_bytes() - before;
    lookups_ = 0;
    for (; size_ < copy_.size(); ++size_) {
        const std::size_t length = copy_.value(size_).size();
        if (column_.length < 0)
            SET_VARSIZE(copy_.header(size_), VARHDRSZ + length);
        else if (std::cmp_not_equal(length, column_.length))
            throw Error(Error::Kind::Corrupted, "Value %u of a dictionary has the wrong length.",
                        size_);
    }
}

void CachedDictionary::note_lookup(const DictionaryFile& file) {
    constexpr std::size_t kValuesPerLookup = 32;
    if (std::has_single_bit(++lookups_) &&
        lookups_ * kValuesPerLookup >= file.state().values - size_)
        catch_up(file);
}

std::size_t CachedDictionary::work_to_match(const DictionaryFile& file, Operator op) const {
    const std::size_t values = copy_.is_final() ? size_ : file.state().values;
    return values - (is_comparison(op) ? sorted_.size() : 0);
}

// All the codes in order, given the first so many. A build numbers most values in their order,
// which the sort notices in one pass.
Vector<std::uint16_t> CachedDictionary::sorted_with(std::span<const std::uint16_t> sorted, Oid less,
                                                    Oid collation) const {
    struct Order {
        const CachedDictionary* dictionary;
        SortSupportData support;
    } order{this, {}};
    const auto compare = [](const void* a, const void* b, void* argument) {
        auto& [dictionary, support] = *static_cast<Order*>(argument);
        return ApplySortComparator(dictionary->value(*static_cast<const uint16*>(a)), false,
                                   dictionary->value(*static_cast<const uint16*>(b)), false,
                                   &support);
    };

    Vector<std::uint16_t> later(size_ - sorted.size());
    std::iota(later.begin(), later.end(), static_cast<std::uint16_t>(sorted.size()));
    Vector<std::uint16_t> all(size_);
    pg_call([&] {
        order.support.ssup_cxt = CurrentMemoryContext;
        order.support.ssup_collation = collation;
        PrepareSortSupportFromOrderingOp(less, &order.support);
        qsort_interruptible(later.data(), later.size(), sizeof(uint16), compare, &order);
        auto from = sorted.begin();
        auto to = all.begin();
        for (const uint16 code : later) {
            const auto next = std::partition_point(from, sorted.end(), [&](uint16 each) {
                return compare(&each, &code, &order) <= 0;
            });
            to = std::copy(std::exchange(from, next), next, to);
            *to++ = code;
        }
        std::copy(from, sorted.end(), to);
    });
    return all;
}

void CachedDictionary::sort(Oid less) {
    const Vector<std::uint16_t> all = sorted_with(sorted_, less, column_.collation);
    const ContextScope scope(context_);
    sorted_.assign(all.begin(), all.end());
    passes_ = 0;
}

std::optional<Vector<Code>> CachedDictionary::in_order(const DictionaryFile& file, Oid less,
                                                       Oid collation) {
    if (users_ > 0)
        return std::nullopt;
    catch_up(file);
    const InUse in_use(*this);
    if (collation != column_.collation || !pg_call([&] { return has_lasting_order(column_); })) {
        const Vector<std::uint16_t> all = sorted_with({}, less, collation);
        return Vector<Code>(all.begin(), all.end());
    }
    if (sorted_.size() < size_)
        sort(less);
    return Vector<Code>(sorted_.begin(), sorted_.end());
}

// Those that match a comparison are a run of the sorted codes.
void CachedDictionary::search(Oid family, Oid function, Operator op,
                              std::span<const Datum> arguments, Vector<char>& found) const {
    pg_call([&] {
        FmgrInfo test;
        FmgrInfo less;
        fmgr_info(get_opcode(function), &test);
        fmgr_info(get_opcode(get_opfamily_member(family, column_.type, op.argument_type,
                                                 BTLessStrategyNumber)),
                  &less);
        for (const Datum argument : arguments) {
            CHECK_FOR_INTERRUPTS();
            const auto holds = [&](FmgrInfo* which, uint16 code) {
                return DatumGetBool(
                    FunctionCall2Coll(which, column_.collation, value(code), argument));
            };
            auto first = sorted_.begin();
            if (op.strategy == BTEqualStrategyNumber)
                first = std::ranges::partition_point(
                    sorted_, [&](uint16 code) { return holds(&less, code); });
            else if (op.strategy > BTEqualStrategyNumber)
                first = std::ranges::partition_point(
                    sorted_, [&](uint16 code) { return !holds(&test, code); });
            const auto last = std::partition_point(first, sorted_.end(),
                                                   [&](uint16 code) { return holds(&test, code); });
            std::for_each(first, last, [&](uint16 code) { found[code] = 1; });
        }
    });
}

void CachedDictionary::try_each(Oid function, std::span<const Datum> arguments, Code first,
                                Vector<char>& found) const {
    if (first == size_)
        return;
    ValueSet set(function, column_.collation, arguments);
    MemoryContext scratch = create_context(CurrentMemoryContext, "omega_am operator");
    const ContextScope scope(scratch);
    pg_call([&] {
        for (Code code = first; code < size_; ++code) {
            CHECK_FOR_INTERRUPTS();
            found[code] = set.has_match(value(code)) ? 1 : 0;
            MemoryContextReset(scratch);
        }
    });
}

void CachedDictionary::match(Oid function, Operator op, std::span<const Datum> arguments,
                             MatchList& matches) {
    // Sorting costs as much as so many passes, and spares all later ones.
    constexpr int kPassesPerSort = 4;
    const InUse in_use(*this);
    const Oid family = is_comparison(op) ? sorting_family(column_, function, op) : InvalidOid;
    if (OidIsValid(family) && sorted_.size() < size_ && users_ == 1 && ++passes_ > kPassesPerSort)
        sort(pg_call([&] {
            return get_opfamily_member(family, column_.type, column_.type, BTLessStrategyNumber);
        }));

    Vector<char> found(size_);
    const bool searches = OidIsValid(family) && !sorted_.empty();
    if (searches)
        search(family, function, op, arguments, found);
    try_each(function, arguments, searches ? sorted_.size() : 0, found);
    for (auto first = std::ranges::find(found, 1); first != found.end();) {
        const auto last = std::find(first, found.end(), 0);
        matches.add_sure({static_cast<Code>(first - found.begin()),
                          static_cast<Code>(last - found.begin() - 1)});
        first = std::find(last, found.end(), 1);
    }
}

}  // namespace omega::pg
