// An index, ready for use: its columns, a pager, and the structure of its method.
#pragma once

#include "core/index/structure.h"
#include "pg/hashing_host.h"
#include "pg/index_cache.h"
#include "pg/sets/set_column.h"
#include "pg/storage/buffer_pager.h"
#include "pg/types/dictionary.h"
#include "pg/types/schema.h"

namespace omega::pg {

// It holds nothing but memory of the context that was current when it was made, so it may be freed
// with that context instead of being destroyed.
class OpenIndex : public HostObject {
public:
    // Throws if the metapage is unsound or of an unknown version.
    explicit OpenIndex(Relation index, PagerUse use = {});

    Relation relation() const { return index_; }
    const Schema& schema() const { return schema_; }
    BufferPager& pager() { return pager_; }
    Structure& structure() { return *structure_; }

    DictionaryWork& dictionary_work() { return dictionary_work_; }
    // As Dictionary::end_search(), for every column.
    void end_search(std::size_t rechecks);

private:
    Relation index_;
    Schema schema_;
    Layout layout_;
    BufferPager pager_;
    RelationHashingHost hashing_host_;
    std::unique_ptr<Structure> structure_;
    DictionaryWork dictionary_work_;
    Vector<Dictionary> dictionaries_;
    Vector<std::unique_ptr<SetColumn>> set_columns_;
};

Layout layout_of(const Schema& schema, std::uint32_t format_version = kFormatVersion);

// For a column that has sets. All the arguments must outlive the result.
std::unique_ptr<SetColumn> open_set_column(Relation index, const Column& column, Pager& pager,
                                           DictionaryWork& work);

// cache_of(), with the metapage as this connection last read it.
IndexCache& described(Relation index);

// The same, but null where described() would fail for want of a sound metapage.
const IndexCache* described_if_sound(Relation index);

}  // namespace omega::pg
