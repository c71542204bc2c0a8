#include "pg/open_index.h"

#include "core/policy/policies.h"
#include "core/tree/tree.h"
#include "pg/index_cache.h"
#include "pg/operator_classes.h"
#include "pg/options.h"

namespace omega::pg {
namespace {

Layout layout_of(const Schema& schema, std::uint32_t format_version = kFormatVersion) {
    return {.dimensions = schema.dimensions(),
            .page_bytes = kPayloadBytes,
            .format_version = format_version};
}

std::unique_ptr<Structure> open_structure(Method method, Pager& pager, HashingHost& host,
                                          const Layout& layout, const Options& options) {
    if (method == Method::QuantileHash)
        return std::make_unique<Hashing>(pager, host, layout, options);
    const Policy& policy = method == Method::Mlgf    ? mlgf_policy()
                           : method == Method::Buddy ? buddy_policy()
                                                     : omega_policy();
    return std::make_unique<Tree>(pager, layout, policy, options);
}

Block prepare(Relation index, PagerUse use) {
    // VACUUM and ANALYZE work on codes alone, and must go on even if a class has gone bad.
    if (use.task == PagerUse::Task::Query || use.task == PagerUse::Task::Build)
        pg_call([&] { check_operator_classes(index); });
    // A build starts from an empty file, of which nothing that was remembered is true.
    if (use.task == PagerUse::Task::Build) {
        IndexCache& cache = cache_of(index);
        cache = {cache.schema};
    } else {
        cached_meta(index);
    }
    return cache_of(index).known_blocks;
}

}  // namespace

OpenIndex::OpenIndex(Relation index, PagerUse use)
    : index_(index),
      schema_(cache_of(index).schema),
      layout_(layout_of(schema_, use.task == PagerUse::Task::Build
                                     ? kFormatVersion
                                     : cached_meta(index).format_version)),
      pager_(index, use, prepare(index, use)),
      hashing_host_(index),
      structure_(open_structure(method_of(index->rd_indam).value(), pager_, hashing_host_, layout_,
                                options_of(index))) {}

Meta cached_meta(Relation index) {
    if (const std::optional<Meta>& meta = cache_of(index).meta)
        return *meta;
    const Layout layout = layout_of(cache_of(index).schema);
    BufferPager pager(index, {}, 0);
    const Meta meta = read_meta(layout, method_of(index->rd_indam).value(),
                                pager.lock(kMetaBlock, LockMode::Share));
    cache_of(index).meta = meta;
    return meta;
}

}  // namespace omega::pg
