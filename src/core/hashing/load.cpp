// The bulk load.
//
// Entries are collected in memory, or in a temporary file once memory is full. The scales are the
// quantiles of a sample. A file is dealt out to smaller files by runs of cells, until a part fits
// in memory or has only one cell. So the primary pages are written in the order of their blocks.
#include <numeric>

#include "core/hashing/first_grid.h"
#include "core/hashing/hashing.h"
#include "core/load/collector.h"

namespace omega {
namespace {

// The most files that one file is dealt out to.
constexpr Block kMaxParts = 32;
// A part needs no sample, and this is next to none.
constexpr std::size_t kPartSample = 2;

// The positions of a batch's entries, in groups.
class Grouping {
public:
    static constexpr std::size_t kEntryBytes = 2 * sizeof(std::uint32_t);

    template <typename GroupOf>
    Grouping(Pager& pager, const Batch& batch, std::size_t groups, GroupOf group_of)
        : batch_(batch), order_(batch.size()), begins_(groups + 1), chunk_(batch.dimensions()) {
        Vector<std::uint32_t> group(batch.size());
        for (std::size_t row = 0; row < batch.size(); ++row) {
            if (row % Spill::kChunkEntries == 0)
                pager.yield();
            group[row] = group_of(batch.rows().entry(row));
            ++begins_[group[row]];
        }
        std::partial_sum(begins_.begin(), begins_.end(), begins_.begin());
        for (auto row = static_cast<std::uint32_t>(batch.size()); row-- > 0;)
            order_[--begins_[group[row]]] = row;
    }

    // Calls take(rows) with the entries of a group, a chunk at a time.
    template <typename Take>
    void read(std::size_t group, Take take) {
        const std::size_t end = begins_[group + 1];
        for (std::size_t first = begins_[group]; first < end; first += Spill::kChunkEntries) {
            const std::size_t count = std::min(end - first, Spill::kChunkEntries);
            chunk_.clear();
            chunk_.extend(count);
            for (int c = 0; c < Batch::column_count(batch_.dimensions()); ++c) {
                const std::uint64_t* const values = batch_.column(c);
                std::ranges::transform(std::span(order_).subspan(first, count), chunk_.column(c),
                                       [=](std::uint32_t row) { return values[row]; });
            }
            take(chunk_.rows());
        }
    }

private:
    const Batch& batch_;
    Vector<std::uint32_t> order_;
    Vector<std::uint32_t> begins_;
    Batch chunk_;
};

// Two thirds of the memory are for entries; the rest is for the sample and file buffers.
Collector::Limits limits_for(const LoadHost& host, const Layout& layout) {
    constexpr std::size_t kMaxBatch = std::size_t{1} << 24;
    const std::size_t entry_bytes = Batch::entry_bytes(layout.dimensions);
    return {
        .batch = std::clamp(host.memory_bytes() / 3 * 2 / (entry_bytes + Grouping::kEntryBytes),
                            Spill::kChunkEntries, kMaxBatch),
        .sample = std::clamp<std::size_t>(host.memory_bytes() / 12 / entry_bytes, 1024, 1 << 18)};
}

class HashingLoader final : public Loader {
public:
    HashingLoader(Hashing& index, LoadHost& host)
        : index_(index),
          pager_(index.pager()),
          layout_(index.layout()),
          host_(host),
          collector_(pager_, host, layout_.dimensions, limits_for(host, layout_)),
          batch_(collector_.batch()) {}

    void add(const Entry& entry) override { collector_.add(entry); }

    void finish() override {
        std::unique_ptr<Spill> spill = collector_.take_spill();
        const std::uint64_t entries = spill ? spill->size() : batch_.size();
        const FirstGrid first = plan_grid(
            index_, (spill ? spill->sample() : batch_).rows().sample(collector_.limits().sample),
            entries);

        Control control;
        control.reserved = first.primaries;
        control.gauges = {static_cast<double>(entries), first.entry_size, 0};
        pager_.extend_to(first.primaries.first + first.primaries.count);
        write_first_grid(pager_, layout_, first.slices, control);
        grid_ = Grid::flatten(layout_.dimensions, control.grid, first.slices);
        index_.host().keep_grid({});  // the file may have held another index
        primaries_ = first.primaries;

        if (spill)
            load_file(std::move(spill), primaries_);
        else
            load_batch(primaries_);
        index_.refresh_profile();
    }

private:
    // Each group is `width` blocks of the run.
    Grouping group_batch(BlockRun run, Block width) {
        const Grid grid(grid_);
        return {pager_, batch_, (run.count + width - 1) / width, [&](const Entry& entry) {
                    return (grid.block(grid.locate(entry.codes)) - run.first) / width;
                }};
    }

    void load_file(std::unique_ptr<Spill> spill, BlockRun run) {
        batch_.clear();
        if (spill->size() <= collector_.limits().batch) {
            while (spill->read_chunk(batch_))
                pager_.yield();
            load_batch(run);
        } else if (run.count == 1) {
            write_chain(run.first, [&](auto take) {
                for (; spill->read_chunk(batch_); batch_.clear())
                    take(batch_.rows());
            });
        } else {
            deal_out(std::move(spill), run);
        }
    }

    void deal_out(std::unique_ptr<Spill> spill, BlockRun run) {
        const auto wanted =
            std::min<std::uint64_t>(2 * spill->size() / collector_.limits().batch, kMaxParts);
        const auto width = static_cast<Block>((run.count + wanted - 1) / wanted);
        Vector<std::unique_ptr<Spill>> parts((run.count + width - 1) / width);
        std::ranges::generate(parts, [&] {
            return std::make_unique<Spill>(host_.create_file(), layout_.dimensions, kPartSample);
        });
        for (; spill->read_chunk(batch_); batch_.clear()) {
            Grouping grouping = group_batch(run, width);
            for (std::size_t part = 0; part < parts.size(); ++part)
                grouping.read(part, [&](const Rows& rows) { parts[part]->append(rows); });
        }
        spill.reset();
        for (Block part = 0; part < parts.size(); ++part) {
            load_file(std::move(parts[part]),
                      {run.first + part * width, std::min(width, run.count - part * width)});
        }
    }

    void load_batch(BlockRun run) {
        Grouping grouping = group_batch(run, 1);
        for (Block i = 0; i < run.count; ++i)
            write_chain(run.first + i, [&](auto take) { grouping.read(i, take); });
    }

    // source(take) calls take(rows) until the cell has all its entries.
    template <typename Source>
    void write_chain(Block primary, Source source) {
        ChainWriter writer(pager_, layout_, primaries_);
        source([&](const Rows& rows) {
            pager_.yield();
            writer.add(rows);
            host_.report_written(written_ += rows.size());
        });
        pager_.yield();
        PageImage image = writer.finish(primary);
        set_epoch(image, GridState().epoch);
        pager_.write({{pager_.lock(primary, LockMode::Exclusive), image}});
    }

    Hashing& index_;
    Pager& pager_;
    const Layout& layout_;
    LoadHost& host_;
    Collector collector_;
    Batch& batch_;  // the collector's
    Grid::Words grid_;
    BlockRun primaries_;
    std::uint64_t written_ = 0;
};

}  // namespace

std::unique_ptr<Loader> Hashing::open_loader(LoadHost& host) {
    return std::make_unique<HashingLoader>(*this, host);
}

}  // namespace omega
