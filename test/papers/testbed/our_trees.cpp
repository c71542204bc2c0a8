#include "papers/testbed/our_trees.h"

#include "core/tree/tree.h"
#include "papers/experiment.h"

namespace omega::testbed {
namespace {

class DiskPager final : public test::MemoryPager {
public:
    DiskPager(test::MemoryFile& file, Disk& disk) : MemoryPager(file), disk_(disk) {}

private:
    Frame acquire(Block block, LockMode mode) override {
        if (block > kRootBlock)
            disk_.read(file().bytes(block), file().head(block).level);
        return MemoryPager::acquire(block, mode);
    }

    void changed(std::span<const LockedPage* const> pages) override {
        for (const LockedPage* const page : pages) {
            if (page->block() > kRootBlock)
                disk_.write(file().bytes(page->block()));
        }
    }

    Disk& disk_;
};

class OurTree final : public Method {
public:
    OurTree(const test::Variant& variant, int axes, int children)
        : Method(axes),
          layout_(test::layout_with(axes, capacity_for(axes + 1), children)),
          file_(layout_.page_bytes),
          pager_(file_, disk()),
          structure_(variant.open(pager_, layout_, {.segment_pages = 1})) {
        test::MemoryHost host(test::MemoryHost::kAmple);
        test::load_entries(*structure_, host, {});
    }

    void insert(const Record& record) override {
        Entry entry{};
        for (int axis = 0; axis < axes(); ++axis)
            entry.set_code(axis, record.point[axis]);
        entry.tid = make_tid(record.number, 1);
        structure_->insert(entry, nullptr);
    }

    void search(Search& search) override {
        Predicate predicate;
        for (int axis = 0; axis < axes(); ++axis) {
            const CodeInterval codes{search.box.low[axis], search.box.high[axis]};
            predicate.require({axis, CodeSet(codes), CodeSet(codes)});
        }
        test::Collector collector;
        collector.search(*structure_, predicate);
        for (const test::Hit& hit : collector.hits)
            search.found.push_back(tid_block(hit.entry.tid));
    }

    std::size_t data_pages() const override { return structure_->stats().leaf_pages; }

private:
    Layout layout_;
    test::MemoryFile file_;
    DiskPager pager_;
    std::unique_ptr<Structure> structure_;
};

}  // namespace

std::unique_ptr<Method> make_our_tree(std::string_view name, int axes, int children) {
    return std::make_unique<OurTree>(test::variant_called(name), axes, children);
}

}  // namespace omega::testbed
