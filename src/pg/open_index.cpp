#include "pg/open_index.h"

#include "core/policy/policies.h"
#include "core/tree/tree.h"
#include "pg/index_cache.h"
#include "pg/operator_classes.h"
#include "pg/options.h"

namespace omega::pg {
namespace {

std::unique_ptr<Structure> open_structure(Method method, Pager& pager, HashingHost& host,
                                          const Layout& layout, const Options& options) {
    if (method == Method::QuantileHash)
        return std::make_unique<Hashing>(pager, host, layout, options);
    const Policy& policy = method == Method::Mlgf    ? mlgf_policy()
                           : method == Method::Buddy ? buddy_policy()
                                                     : omega_policy();
    return std::make_unique<Tree>(pager, layout, policy, options);
}

// The page is copied, so that no lock is held if it turns out to be unsound.
PageImage copy_of_metapage(Relation index) {
    BufferPager pager(index, {}, 0);
    return {pager.lock(kMetaBlock, LockMode::Share), kPayloadBytes};
}

Layout layout_of_file(const IndexCache& cache) {
    Layout layout = layout_of(cache.schema, cache.meta.value().format_version);
    layout.sets = sets_of(cache.dimensions);
    return layout;
}

}  // namespace

Layout layout_of(const Schema& schema, std::uint32_t format_version) {
    return {.dimensions = schema.dimensions(),
            .page_bytes = kPayloadBytes,
            .format_version = format_version,
            .included = schema.included_dimensions()};
}

OpenIndex::OpenIndex(Relation index, PagerUse use)
    : index_(index),
      schema_(described(index).schema),
      layout_(layout_of_file(described(index))),
      pager_(index, use, use.fork == MAIN_FORKNUM ? cache_of(index).known_blocks : 0),
      hashing_host_(index),
      structure_(open_structure(method_of(index->rd_indam).value(), pager_, hashing_host_, layout_,
                                options_of(index, schema_))),
      dictionary_work_{.is_build = use.task == PagerUse::Task::Build} {
    // VACUUM and ANALYZE work on codes alone, and must go on even if a class has gone bad.
    if (use.task == PagerUse::Task::Query || use.task == PagerUse::Task::Build) {
        pg_call([&] { check_operator_classes(index); });
        schema_.expect_fit();
    }
    const IndexCache& cache = described(index);
    for (int i = 0; i < schema_.columns(); ++i) {
        const Column& column = schema_.column(i);
        if (column.fallback == nullptr)
            continue;
        dictionaries_.reserve(schema_.columns());  // so that none moves
        const DictionaryFile file(pager_, kPayloadBytes,
                                  cache.dimensions[column.first_dimension].dictionary);
        schema_.set_dictionary(
            i, &dictionaries_.emplace_back(index, column, cache.meta.value().identity, file,
                                           dictionary_work_));
    }
    // This looks into the catalogs, after which `cache` may be gone.
    for (int i = 0; i < schema_.columns(); ++i) {
        if (const Column& column = schema_.column(i); column.set != SetKind::None) {
            set_columns_.push_back(open_set_column(index, column, pager_, dictionary_work_));
            schema_.set_sets(i, set_columns_.back().get());
        }
    }
}

std::unique_ptr<SetColumn> open_set_column(Relation index, const Column& column, Pager& pager,
                                           DictionaryWork& work) {
    const IndexCache& cache = described(index);
    const ElementFile file(pager, kPayloadBytes, cache.dimensions[column.first_dimension].elements);
    const std::uint64_t identity = cache.meta.value().identity;
    return std::make_unique<SetColumn>(index, column, identity, file,
                                       layout_of_file(cache).most_elements(), work);
}

void OpenIndex::end_search(std::size_t rechecks) {
    for (Dictionary& dictionary : dictionaries_)
        dictionary.end_search(rechecks);
}

IndexCache& described(Relation index) {
    if (IndexCache& cache = cache_of(index); cache.meta)
        return cache;
    const PageImage page = copy_of_metapage(index);
    IndexCache& cache = cache_of(index);
    const Layout layout = layout_of(cache.schema);
    const Meta meta = read_meta(layout, method_of(index->rd_indam).value(), page.bytes());
    cache.dimensions = read_dimensions(layout, meta.method, page.bytes());
    cache.schema.adopt(cache.dimensions);
    cache.meta = meta;
    return cache;
}

const IndexCache* described_if_sound(Relation index) {
    try {
        return &described(index);
    } catch (const Error&) {
        return nullptr;
    }
}

}  // namespace omega::pg
