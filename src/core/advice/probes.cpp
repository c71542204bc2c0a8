#include "core/advice/probes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "core/advice/design.h"

namespace omega::advice {
namespace {

constexpr std::size_t kMostStretches = 8;

// Closes the shortest gaps, since the time of a trial grows with the number of stretches.
SmallVector<Stretch, 4> coarsened(std::span<const Stretch> stretches) {
    Vector<int> gaps;
    for (std::size_t i = 1; i < stretches.size(); ++i)
        gaps.push_back(stretches[i].begin - stretches[i - 1].end);
    std::ranges::sort(gaps, std::greater());
    const int longest_closed = gaps.size() >= kMostStretches ? gaps[kMostStretches - 1] : 0;
    SmallVector<Stretch, 4> fewer;
    for (const Stretch stretch : stretches) {
        if (!fewer.empty() && stretch.begin - fewer.back().end <= longest_closed)
            fewer.back().end = stretch.end;
        else
            fewer.push_back(stretch);
    }
    return fewer;
}

class ProbeMaker {
public:
    explicit ProbeMaker(const Workload& workload) : workload_(workload) {}

    Probe make(const Scan& scan, bool keeps_examples) {
        Probe probe{.scan = &scan, .cuts = Vector<Cut>(scan.tests.size())};
        rows_ = all_rows(workload_);
        double independent_share = 1;
        // The known values come first, so that the others are drawn from rows that have those.
        for (const bool known : {true, false}) {
            for (std::size_t i = 0; i < scan.tests.size(); ++i) {
                const Test& test = scan.tests[i];
                if (known != (!test.accepted.empty() && (keeps_examples || !test.is_example)))
                    continue;
                probe.cuts[i] = known ? given(test) : drawn(test);
                independent_share *= probe.cuts[i].share;
            }
        }

        // A row or two of the sample say only that matches are rare.
        constexpr double kFewRows = 3;
        const auto found = static_cast<double>(rows_.size());
        probe.matches =
            workload_.rows * (found >= kFewRows
                                  ? found / workload_.sample_rows
                                  : std::min(independent_share, kFewRows / workload_.sample_rows));
        find_first_rows(scan, probe);
        return probe;
    }

private:
    Cut given(const Test& test) {
        keep_rows_in(test.accepted, workload_.attributes[test.attribute], rows_);
        return {test.attribute, coarsened(test.accepted), share_of(test.accepted, workload_)};
    }

    Cut drawn(const Test& test) {
        const Attribute& attribute = workload_.attributes[test.attribute];
        const int pieces = std::clamp(test.pieces, 1, static_cast<int>(kMostStretches));
        const int length = static_cast<int>(test.share * workload_.sample_rows / pieces);
        Cut cut{.attribute = test.attribute, .share = 0};
        for (int i = 0; i < pieces; ++i) {
            const Stretch piece = lengthened(random_value(attribute), length, attribute);
            if (std::ranges::any_of(cut.stretches, [&](Stretch each) { return each.meets(piece); }))
                continue;
            cut.stretches.push_back(piece);
            cut.share += piece.size() > 1 ? share_of({&piece, 1}, workload_)
                                          : 1 / std::max(1.0, attribute.distinct);
        }
        cut.share = std::min(1.0, std::max(cut.share, test.share));
        keep_rows_in({cut.stretches.data(), cut.stretches.size()}, attribute, rows_);
        return cut;
    }

    // No comparison asks for a NULL, so a few more rows are tried in the place of one.
    Stretch random_value(const Attribute& attribute) {
        constexpr int kTries = 32;
        Stretch value;
        for (int i = 0; i < kTries && value.end <= attribute.nulls; ++i) {
            const std::size_t number = random_();
            value = attribute.places[rows_.empty() ? number % workload_.sample_rows
                                                   : rows_[number % rows_.size()]];
        }
        return value;
    }

    Stretch lengthened(Stretch value, int length, const Attribute& attribute) const {
        if (value.size() >= length)
            return value;
        const int begin = std::max(
            attribute.nulls,
            std::min(value.begin - (length - value.size()) / 2, workload_.sample_rows - length));
        return {static_cast<Place>(begin),
                static_cast<Place>(std::min(begin + length, workload_.sample_rows))};
    }

    // A search in order reads each leaf that has a row ahead of the limit. A trial takes a leaf's
    // bounds from about a quarter as many rows as a real leaf has, so it is given four times the
    // limit. Where the first rows tie, the next sort key narrows the search again.
    void find_first_rows(const Scan& scan, Probe& probe) {
        constexpr double kThinning = 4;
        const auto wanted = static_cast<std::size_t>(
            std::ceil(kThinning * scan.limit / std::max(scan.other_share, 1 / workload_.rows) *
                      workload_.sample_rows / workload_.rows));
        for (const SortKey key : scan.order) {
            const Attribute& attribute = workload_.attributes[key.attribute];
            const auto nulls = static_cast<Place>(attribute.nulls);
            std::erase_if(rows_, [&](Place row) { return attribute.places[row].end <= nulls; });
            if (wanted == 0 || wanted >= rows_.size())
                return;
            const auto last = rows_.begin() + static_cast<std::ptrdiff_t>(wanted - 1);
            std::ranges::nth_element(rows_, last, {}, [&](Place row) {
                return (key.descending ? -1 : 1) * attribute.places[row].begin;
            });
            const Stretch value = attribute.places[*last];
            const Stretch first =
                key.descending ? Stretch{value.begin, static_cast<Place>(workload_.sample_rows)}
                               : Stretch{nulls, value.end};
            probe.first_rows.push_back({key.attribute, {first}, share_of({&first, 1}, workload_)});
            keep_rows_in({&first, 1}, attribute, rows_);
        }
    }

    const Workload& workload_;
    std::minstd_rand random_;
    Vector<Place> rows_;  // that pass the cuts so far
};

}  // namespace

Vector<Probe> draw_probes(const Workload& workload) {
    constexpr std::size_t kEnoughProbes = 512;
    constexpr std::size_t kMostForOneScan = 32;
    const std::size_t share = std::clamp<std::size_t>(
        kEnoughProbes / std::max<std::size_t>(1, workload.scans.size()), 1, kMostForOneScan);
    ProbeMaker maker(workload);
    Vector<Probe> probes;
    for (const Scan& scan : workload.scans) {
        workload.yield();
        const bool varies = std::ranges::any_of(
            scan.tests, [](const Test& test) { return test.accepted.empty() || test.is_example; });
        const std::size_t count = varies ? share : 1;
        // One probe in four keeps the values that the query gave as examples.
        for (std::size_t i = 0; i < count; ++i) {
            probes.push_back(maker.make(scan, i % 4 == 0));
            probes.back().weight = scan.weight / static_cast<double>(count);
        }
    }
    return probes;
}

Vector<Place> all_rows(const Workload& workload) {
    Vector<Place> rows(workload.sample_rows);
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
}

void keep_rows_in(std::span<const Stretch> stretches, const Attribute& attribute,
                  Vector<Place>& rows) {
    Vector<std::uint8_t> is_wanted(attribute.places.size());
    for (const Stretch stretch : stretches)
        std::fill_n(is_wanted.begin() + stretch.begin, stretch.size(), 1);
    // A stretch that was drawn may begin or end amid the places of one value.
    std::erase_if(rows, [&](Place row) {
        const Stretch value = attribute.places[row];
        return is_wanted[(value.begin + value.end) / 2] == 0;
    });
}

}  // namespace omega::advice
