#include "pg/types/dictionary_cache.h"

#include <map>
#include <numeric>

#include "pg/context.h"
#include "pg/types/value_set.h"

extern "C" {
#include "common/pg_prng.h"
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
    std::size_t bytes = 0;       // at least what they take
    pg_prng_state random{1, 2};  // any state but zero will do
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

// The runs of the codes whose element is 1.
Vector<CodeInterval> intervals_of(const Vector<char>& found) {
    Vector<CodeInterval> intervals;
    const std::string_view flags(found.data(), found.size());
    for (std::size_t first = flags.find('\1'); first != std::string_view::npos;) {
        const std::size_t end = std::min(flags.find('\0', first), flags.size());
        intervals.push_back({first, end - 1});
        first = flags.find('\1', end);
    }
    return intervals;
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
    : key_(key), column_(column), copy_(header_bytes()) {}

std::uint64_t CachedDictionary::generation() {
    return drops;
}

CachedDictionary& CachedDictionary::of(DictionaryKey key, const Column& column) {
    if (cache == nullptr) {
        const ContextScope scope(create_context(TopMemoryContext, "omega_am dictionaries"));
        cache = new Cache;
    }
    const Cache::Key name(key.index, key.dimension);
    auto found = cache->dictionaries.find(name);
    if (found == cache->dictionaries.end() || found->second->key_.identity != key.identity) {
        make_room(key.index);
        const ContextScope scope(cache->context);
        std::unique_ptr<CachedDictionary> fresh(new CachedDictionary(key, column));
        found = cache->dictionaries.insert_or_assign(name, std::move(fresh)).first;
        cache->bytes += sizeof(CachedDictionary);
        ++drops;
    }
    return *found->second;
}

std::size_t CachedDictionary::bytes_without_copy() const {
    return sizeof(CachedDictionary) + sorted_.capacity() * sizeof(std::uint16_t);
}

void CachedDictionary::drop_copy() {
    copy_ = DictionaryCopy(header_bytes());
    prefixed_.clear();
    size_ = 0;
    reads_ = lookups_ = 0;
}

// The dictionaries of other indexes give way in a random order. A query on many partitions uses
// theirs in a circle, so the one that has been unused for longest is the next to be needed. They
// lose only their copies, unless all the rest takes half of the memory.
void CachedDictionary::make_room(Oid index) {
    constexpr std::size_t kBytesToLeave = kMostBytes - kMostBytes / 16;
    if (cache->bytes <= kMostBytes)
        return;
    Vector<CachedDictionary*> others;
    std::size_t copy_bytes = 0;
    std::size_t other_bytes = 0;
    for (const auto& [name, dictionary] : cache->dictionaries) {
        copy_bytes += dictionary->copy_.memory_bytes();
        other_bytes += dictionary->bytes_without_copy();
        if (dictionary->key_.index != index && dictionary->users_ == 0)
            others.push_back(dictionary.get());
    }
    while (!others.empty() && copy_bytes + other_bytes > kBytesToLeave) {
        std::swap(others[pg_prng_uint64_range(&cache->random, 0, others.size() - 1)],
                  others.back());
        CachedDictionary& victim = *others.back();
        others.pop_back();
        copy_bytes -= victim.copy_.memory_bytes();
        if (other_bytes <= kMostBytes / 2) {
            victim.drop_copy();
        } else {
            other_bytes -= victim.bytes_without_copy();
            cache->dictionaries.erase({victim.key_.index, victim.key_.dimension});
            ++drops;
        }
    }
    cache->bytes = copy_bytes + other_bytes;
}

DictionaryFile::State CachedDictionary::state(const DictionaryFile& file) const {
    return copy_.is_final() ? DictionaryFile::State{copy_.size(), 0, true} : file.state();
}

// Makes a datum of the bytes that follow `header`.
void CachedDictionary::finish_value(char* header, std::size_t length, Code code) const {
    if (column_.length < 0)
        SET_VARSIZE(header, VARHDRSZ + length);
    else if (std::cmp_not_equal(length, column_.length))
        throw Error(Error::Kind::Corrupted, "Value %d of a dictionary has the wrong length.",
                    static_cast<int>(code));
}

std::optional<Datum> CachedDictionary::read_value(const DictionaryFile& file, Code code,
                                                  ValueBuffer& buffer) {
    struct Copier final : ValueVisitor {
        explicit Copier(char* to) : to(to) {}
        void visit(std::string_view value) override { length = value.copy(to, value.size()); }
        char* to;
        std::size_t length = 0;
    } copier(buffer.bytes.data() + header_bytes());

    const std::uint32_t values = file.read_one(code, copier).values;
    if (code >= values)
        return std::nullopt;
    finish_value(buffer.bytes.data(), copier.length, code);
    note_reads(file, 1, values);
    return fetch_att(buffer.bytes.data(), column_.by_value, column_.length);
}

Datum CachedDictionary::known_value(const DictionaryFile& file, Code code, ValueBuffer& buffer) {
    if (const std::optional<Datum> datum = value(file, code, buffer))
        return *datum;
    throw Error(Error::Kind::Corrupted, "An entry has code %d, which its dictionary lacks.",
                static_cast<int>(code));
}

// For reads that have been made, or are about to be, of a file that has so many values.
void CachedDictionary::note_reads(const DictionaryFile& file, std::size_t reads,
                                  std::size_t values) {
    constexpr std::size_t kValuesPerRead = 8;
    constexpr std::size_t kFewValues = 256;  // which are copied at once
    if (size_ >= values)
        return;
    reads_ += reads;
    if (size_ + kFewValues + reads_ * kValuesPerRead >= values)
        catch_up(file);
}

void CachedDictionary::note_lookup(const DictionaryFile& file) {
    constexpr std::size_t kValuesPerLookup = 32;
    if (users_ > 0 || !std::has_single_bit(++lookups_) ||
        findable() + lookups_ * kValuesPerLookup < state(file).values)
        return;
    catch_up(file);
    const ContextScope scope(context_);
    const std::size_t before = copy_.memory_bytes();
    copy_.hash_all();
    cache->bytes += copy_.memory_bytes() - before;
    lookups_ = 0;
}

void CachedDictionary::catch_up(const DictionaryFile& file) {
    if (users_ > 0)
        return;
    make_room(key_.index);
    const ContextScope scope(context_);
    const std::size_t before = copy_.memory_bytes();
    copy_.catch_up(file);
    cache->bytes += copy_.memory_bytes() - before;
    reads_ = 0;
    for (; size_ < copy_.size(); ++size_)
        finish_value(copy_.header(size_), copy_.value(size_).size(), size_);
}

// All the codes in order, given the first so many. A build numbers most values in their order,
// which the sort notices in one pass.
Vector<std::uint16_t> CachedDictionary::sorted_with(std::span<const std::uint16_t> sorted, Oid less,
                                                    Oid collation) const {
    Assert(users_ > 0 && sorted.size() <= size_);
    struct Order {
        const CachedDictionary* dictionary;
        SortSupportData support;
    } order{this, {}};
    const auto compare = [](const void* a, const void* b, void* argument) {
        auto& [dictionary, support] = *static_cast<Order*>(argument);
        return ApplySortComparator(dictionary->copied_value(*static_cast<const uint16*>(a)), false,
                                   dictionary->copied_value(*static_cast<const uint16*>(b)), false,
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

void CachedDictionary::sort(const DictionaryFile& file, Oid less) {
    Assert(users_ == 0);
    catch_up(file);
    const InUse in_use(*this);
    const Vector<std::uint16_t> all = sorted_with(sorted_, less, column_.collation);
    const ContextScope scope(context_);
    const std::size_t before = bytes_without_copy();
    sorted_.assign(all.begin(), all.end());
    cache->bytes += bytes_without_copy() - before;
    passes_ = 0;
}

std::optional<Vector<Code>> CachedDictionary::in_order(const DictionaryFile& file, Oid less,
                                                       Oid collation) {
    if (users_ > 0)
        return std::nullopt;
    if (collation != column_.collation || !pg_call([&] { return has_lasting_order(column_); })) {
        catch_up(file);
        const InUse in_use(*this);
        const Vector<std::uint16_t> all = sorted_with({}, less, collation);
        return Vector<Code>(all.begin(), all.end());
    }
    if (sorted_.size() < state(file).values)
        sort(file, less);
    return Vector<Code>(sorted_.begin(), sorted_.end());
}

// The keys that queries name are few, so the answers for the latest are kept.
Vector<CodeInterval> CachedDictionary::starting_with(const DictionaryFile& file,
                                                     std::string_view prefix) {
    constexpr std::size_t kMostKept = 64;
    // No operator is put to the dictionaries that this is for, so nothing holds the copy back.
    Assert(users_ == 0);
    if (prefix.size() > kLongestDictionaryValue)
        return {};
    if (size_ < state(file).values)
        catch_up(file);
    {
        const ContextScope scope(context_);
        auto kept = std::ranges::find_if(prefixed_, [&](const Prefixed& each) {
            return std::ranges::equal(each.prefix, prefix);
        });
        if (kept == prefixed_.end()) {
            if (prefixed_.size() == kMostKept)
                prefixed_.erase(prefixed_.begin());
            kept = prefixed_.insert(prefixed_.end(), {{prefix.begin(), prefix.end()}});
        }
        std::rotate(kept, kept + 1, prefixed_.end());
        for (auto& [own, codes, code] = prefixed_.back(); code < size_; ++code) {
            if (!copy_.value(code).starts_with(prefix))
                continue;
            if (!codes.empty() && codes.back().high + 1 == code)
                codes.back().high = code;
            else
                codes.push_back({code, code});
        }
    }
    return prefixed_.back().codes;
}

// Those that match a comparison are a run of the sorted codes.
void CachedDictionary::search(const DictionaryFile& file, Oid family, Oid function, Operator op,
                              std::span<const Datum> arguments, Vector<char>& found) {
    pg_call([&] {
        FmgrInfo test;
        FmgrInfo less;
        ValueBuffer buffer;
        fmgr_info(get_opcode(function), &test);
        fmgr_info(get_opcode(get_opfamily_member(family, column_.type, op.argument_type,
                                                 BTLessStrategyNumber)),
                  &less);
        for (const Datum argument : arguments) {
            CHECK_FOR_INTERRUPTS();
            const auto holds = [&](FmgrInfo* which, uint16 code) {
                return DatumGetBool(FunctionCall2Coll(which, column_.collation,
                                                      known_value(file, code, buffer), argument));
            };
            auto first = sorted_.begin();
            if (op.strategy == BTEqualStrategyNumber)
                first = std::ranges::partition_point(
                    sorted_, [&](uint16 code) { return holds(&less, code); });
            else if (op.strategy == BTGreaterEqualStrategyNumber ||
                     op.strategy == BTGreaterStrategyNumber)
                first = std::ranges::partition_point(
                    sorted_, [&](uint16 code) { return !holds(&test, code); });
            const auto last = std::partition_point(first, sorted_.end(),
                                                   [&](uint16 code) { return holds(&test, code); });
            std::for_each(first, last, [&](uint16 code) { found[code] = 1; });
        }
    });
}

void CachedDictionary::try_each(const DictionaryFile& file, Oid function,
                                std::span<const Datum> arguments, Code first, Vector<char>& found) {
    if (first == found.size())
        return;
    ValueSet set(function, column_.collation, arguments);
    MemoryContext scratch = create_context(CurrentMemoryContext, "omega_am operator");
    const ContextScope scope(scratch);
    pg_call([&] {
        ValueBuffer buffer;
        for (Code code = first; code < found.size(); ++code) {
            CHECK_FOR_INTERRUPTS();
            found[code] = set.has_match(known_value(file, code, buffer)) ? 1 : 0;
            MemoryContextReset(scratch);
        }
    });
}

Vector<CodeInterval> CachedDictionary::match(const DictionaryFile& file, Oid function, Operator op,
                                             std::span<const Datum> arguments, Code first,
                                             Code end) {
    // Sorting costs as much as so many passes, and spares all later ones.
    constexpr int kPassesPerSort = 4;
    const Oid family =
        is_comparison(op) && first == 0 ? sorting_family(column_, function, op) : InvalidOid;
    const std::size_t rechecks = is_comparison(op) ? std::exchange(rechecks_, 0) : 0;
    if (OidIsValid(family) && sorted_.size() < end && users_ == 0 &&
        (++passes_ > kPassesPerSort || sorted_.size() + rechecks >= end)) {
        sort(file, pg_call([&] {
                 return get_opfamily_member(family, column_.type, column_.type,
                                            BTLessStrategyNumber);
             }));
    }

    // The sort may have met values that came after `end`.
    const std::size_t searched = OidIsValid(family) ? sorted_.size() : 0;
    Vector<char> found(std::max(end, searched));
    const Code first_tried = std::max(first, searched);
    const std::size_t probes = 2 * arguments.size() * std::bit_width(searched);
    note_reads(file, probes + found.size() - first_tried, found.size());

    const InUse in_use(*this);
    if (searched > 0)
        search(file, family, function, op, arguments, found);
    try_each(file, function, arguments, first_tried, found);
    found.resize(end);
    return intervals_of(found);
}

}  // namespace omega::pg
