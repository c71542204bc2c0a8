// Usage: replay VARIANT DIMENSIONS LEAF_LIMIT DIRECTORY_LIMIT SEGMENT_PAGES LOADED VACUUMS POINTS
// QUERIES
//
// Makes an index in memory, with page capacities that a server cannot have. Standard input holds
// 32-bit codes: the points, then a low and a high for each dimension of each query. The first
// LOADED points are bulk loaded and the rest inserted, and then the VACUUMs run. The output is a
// line of JSON for the index and one for each query. Every answer is compared with a scan's.
#include <ctime>
#include <iostream>

#include "papers/experiment.h"
#include "support/seek_counter.h"

namespace omega::test {
namespace {

constexpr std::size_t kVacuumBytes = 64 << 20;  // PostgreSQL's stock maintenance_work_mem

// The points as one array for each dimension, which is what the Ω paper scans.
class Columns {
public:
    Columns(int dimensions, std::size_t rows) : columns_(dimensions, Values(rows)) {
        const Values values = read_values(rows * dimensions);
        for (std::size_t i = 0; i < values.size(); ++i)
            columns_[i % dimensions][i / dimensions] = values[i];
    }

    std::size_t rows() const { return columns_[0].size(); }

    Entry entry(std::size_t row) const {
        Entry entry{};
        for (int d = 0; d < std::ssize(columns_); ++d)
            entry.set_code(d, columns_[d][row]);
        entry.tid = tid_of_row(row);
        return entry;
    }

    // The paper's scan: a record at a time, up to the first attribute that differs.
    std::uint64_t count_plainly(const Predicate& predicate) const {
        const std::vector<Test> tests = tests_of(predicate);
        std::uint64_t matches = 0;
        for (std::size_t row = 0; row < rows(); ++row) {
            auto test = tests.begin();
            while (test != tests.end() && test->passes(row))
                ++test;
            matches += test == tests.end() ? 1 : 0;
        }
        return matches;
    }

    // Reads only the columns that have a condition, in loops that the compiler vectorises.
    std::uint64_t count(const Predicate& predicate) const {
        constexpr std::size_t kChunk = 1024;
        const std::vector<Test> tests = tests_of(predicate);
        std::uint64_t matches = 0;
        std::array<std::uint32_t, kChunk> passed{};
        for (std::size_t begin = 0; begin < rows(); begin += kChunk) {
            const std::size_t size = std::min(kChunk, rows() - begin);
            passed.fill(1);
            for (const Test test : tests) {
                for (std::size_t i = 0; i < size; ++i)
                    passed[i] &= test.passes(begin + i) ? 1 : 0;
            }
            matches += std::accumulate(passed.begin(), passed.begin() + size, 0U);
        }
        return matches;
    }

private:
    struct Test {
        const std::uint32_t* values;
        std::uint32_t low;
        std::uint32_t extent;

        bool passes(std::size_t row) const { return values[row] - low <= extent; }
    };

    std::vector<Test> tests_of(const Predicate& predicate) const {
        std::vector<Test> tests;
        for (const Condition& condition : predicate.conditions()) {
            const CodeInterval wanted = condition.sure.intervals().front();
            tests.push_back({columns_[condition.dimension].data(),
                             static_cast<std::uint32_t>(wanted.low),
                             static_cast<std::uint32_t>(wanted.extent())});
        }
        return tests;
    }

    std::vector<Values> columns_;
};

struct Tally final : LeafVisitor {
    void visit(const Leaf& leaf, const Selection& selection) override {
        const SplitHistory history = leaf.history();
        depth = std::max(depth, std::accumulate(history.turns.begin(), history.turns.end(), 0));
        matches += selection.possible.count();
    }

    std::uint64_t matches = 0;
    int depth = 0;  // the most splits that lie between the root and a leaf
};

Tally search(Structure& structure, const Predicate& predicate) {
    Tally tally;
    const std::unique_ptr<Cursor> cursor = structure.open_cursor();
    cursor->start(predicate, {});
    while (cursor->next(tally)) {
    }
    return tally;
}

void fill(Structure& structure, const Columns& points, std::size_t loaded) {
    Entries first;
    for (std::size_t row = 0; row < loaded; ++row)
        first.push_back(points.entry(row));
    MemoryHost host(MemoryHost::kAmple);
    load_entries(structure, host, first);
    for (std::size_t row = loaded; row < points.rows(); ++row)
        structure.insert(points.entry(row), nullptr);
}

Predicate read_query(int dimensions) {
    Predicate predicate;
    for (int d = 0; d < dimensions; ++d) {
        const Values ends = read_values(2);
        const CodeInterval codes{ends[0], ends[1]};
        if (ends[0] > 0 || ends[1] < UINT32_MAX)
            predicate.require({d, CodeSet(codes), CodeSet(codes)});
    }
    return predicate;
}

void report_shape(Structure& structure) {
    const Stats stats = structure.stats();
    std::cout << R"({"height": )" << stats.height << R"(, "depth": )" << search(structure, {}).depth
              << R"(, "leaves": )" << stats.leaf_pages << R"(, "directory": )"
              << stats.directory_pages << R"(, "free": )" << stats.free_pages
              << R"(, "utilisation": )" << stats.utilisation << "}\n";
}

void report_search(Structure& structure, SeekCounter& pager, const Columns& points,
                   const Predicate& predicate) {
    pager.reset();
    const std::clock_t start = std::clock();
    const std::uint64_t found = search(structure, predicate).matches;
    const std::clock_t searched = std::clock();
    require(found == points.count(predicate), "the index and the scan disagree");
    const std::clock_t scanned = std::clock();
    require(found == points.count_plainly(predicate), "the index and the plain scan disagree");
    const std::clock_t scanned_plainly = std::clock();
    std::cout << R"({"pages": )" << pager.counts.reads << R"(, "leaves": )"
              << pager.counts.leaf_reads << R"(, "segments": )" << pager.segments.size()
              << R"(, "sweeps": )" << pager.sweeps << R"(, "jumps": )" << pager.jumps
              << R"(, "search_ticks": )" << searched - start << R"(, "scan_ticks": )"
              << scanned - searched << R"(, "plain_scan_ticks": )" << scanned_plainly - scanned
              << "}\n";
}

void replay(std::span<char*> arguments) {
    require(arguments.size() == 10, "nine arguments are needed");
    const auto number = [&](int position) { return std::stoi(arguments[position]); };
    const Layout layout = layout_with(number(2), number(3), number(4));
    MemoryFile file(layout.page_bytes);
    SeekCounter pager(file);
    const std::unique_ptr<Structure> structure =
        variant_called(arguments[1])
            .open(pager, layout, {.segment_pages = number(5), .reorganize_bytes = kVacuumBytes});

    const Columns points(layout.dimensions, number(8));
    fill(*structure, points, number(6));
    for (int rest = number(7); rest > 0; --rest)
        structure->vacuum_cleanup();
    report_shape(*structure);
    for (int rest = number(9); rest > 0; --rest)
        report_search(*structure, pager, points, read_query(layout.dimensions));
}

}  // namespace
}  // namespace omega::test

int main(int count, char** arguments) {
    return omega::test::run_program(omega::test::replay, count, arguments);
}
