#include "support/simulation.h"

#include "core/error.h"
#include "core/index/nearest.h"
#include "support/dictionary.h"
#include "support/history.h"
#include "support/line_metric.h"
#include "support/require.h"
#include "support/sets.h"
#include "support/simulated_pager.h"

namespace omega::test {
namespace {

using Discipline = SimulatedPager::Discipline;

// A primary or a replica.
struct Server {
    MemoryFile file;
    std::function<Moment()> now;
};

// Gathers a search's hits, and looks at each of its leaves while that is locked.
class Witness final : public Collector, public SlotFilter {
public:
    Witness(const History& history, const Server& server, Coverage& coverage)
        : history_(history), server_(server), coverage_(coverage) {}

    void visit(const Leaf& leaf, const Selection& selection) override {
        inspect(leaf);
        Collector::visit(leaf, selection);
    }
    void narrow(const Leaf& leaf, Mask& /*slots*/) override { inspect(leaf); }

    void search_nearest(Structure& tree, RankedSearch request, Code origin) {
        const std::array<std::unique_ptr<Metric>, 1> metrics = {
            std::make_unique<LineMetric>(0, origin)};
        NearestSearch search(tree, request, metrics);
        for (Neighbour next; search.next(next);)
            add(next);
    }

    void search_in_order(Structure& tree, RankedSearch request, int dimension, bool descending) {
        const std::unique_ptr<Order> order =
            make_code_order(dimension, descending, nullptr, *request.predicate);
        request.order = order.get();
        const std::unique_ptr<RankedCursor> cursor = tree.open_ranked_cursor(request);
        for (RankedEntry next; cursor->has_next();) {
            cursor->take(next);
            const Code code = next.entry.codes[dimension];
            require(next.rank == (descending ? ~code : code), "an entry has another's rank");
            add(next);
        }
    }

    // Only the rows that were there at the start have to keep it.
    void verify_order(Moment start) {
        Rank last = 0;
        for (std::size_t i = 0; i < ranks_.size(); ++i) {
            if (!history_.was_inserted_by(hits[i].entry, start))
                continue;
            require(std::exchange(last, ranks_[i]) <= ranks_[i], "a search is out of order");
            ++coverage_.entries_in_order;
        }
    }

private:
    void add(const RankedEntry& found) {
        hits.push_back(
            {found.entry, found.sure ? Match::Sure : Match::Maybe, found.live, found.leaf});
        ranks_.push_back(found.rank);
    }

    void inspect(const Leaf& leaf) {
        history_.verify_leaf(leaf, server_.now());
        coverage_.killed_entries_read += leaf.killed_count();
        coverage_.deleted_leaves_read += leaf.head().deleted() ? 1 : 0;
    }

    const History& history_;
    const Server& server_;
    Coverage& coverage_;
    std::vector<Rank> ranks_;  // of the hits of a best-first search
};

class Simulation {
public:
    Simulation(const Variant& variant, std::uint64_t seed, Coverage& coverage, Sabotage sabotage)
        : variant_(variant), world_(seed, is_tree(), coverage, sabotage) {}

    void run() {
        load();
        if (world_.sabotage == Sabotage::None) {
            world_.crash_interval = random_.pick(std::array{0, 20, 100, 400});
            world_.error_interval = random_.pick(std::array{0, 0, 300, 2000});
        }
        for (run_users(); inserts_left_ > 0; run_users())
            recover();
        verify_at_rest();
        world_.coverage.steps += world_.scheduler.steps();
    }

private:
    struct User {
        Server& server;
        SimulatedPager pager;
        std::unique_ptr<Structure> structure;
        DictionaryCopy values{0};

        const Tree* tree() const { return dynamic_cast<const Tree*>(structure.get()); }
    };
    using Operation = void (Simulation::*)(User&);

    Moment now() const { return world_.log.size(); }

    bool is_tree() const { return variant_.open != kQuantileHash.open; }

    DictionaryFile dictionary(Pager& pager) const {
        return {pager, world_.layout.page_bytes, dictionary_};
    }

    // With a dictionary, the last dimension's code stands for a value. Inserters often come with
    // the one that another has just brought.
    Entry next_entry(Pager& pager) {
        Entry entry = table_.next();
        const int last = world_.layout.dimensions - 1;
        if (dictionary_ == 0 || !entry.has_code(last))
            return entry;
        const std::uint64_t number = last_number_ =
            random_.one_in(3) ? last_number_ : entry.codes[last] % 1000;
        const std::string value = numbered_value(number, number * 7 % longest_value_);
        const std::optional<Code> code = dictionary(pager).add(value);
        values_.note(value, code);
        world_.coverage.values_refused += !code && value.size() <= kLongestDictionaryValue ? 1 : 0;
        entry.set_code(last, code.value_or(kDictionaryCodes + number), !code);
        return entry;
    }

    // As a scan does that returns the values of its entries, after it has let go of their leaves.
    void look_up_values(Pager& pager, DictionaryCopy& copy, std::span<const Hit> hits) {
        const int last = world_.layout.dimensions - 1;
        for (const Hit& hit : hits) {
            const Code code = hit.entry.codes[last];
            if (dictionary_ == 0 || !hit.entry.has_code(last) || code >= kDictionaryCodes)
                continue;
            if (const Code known = copy.size(); code >= known || random_.one_in(64)) {
                copy.catch_up(dictionary(pager));
                values_.note(copy, known);
            }
            require(code < copy.size(), "an entry has a code that its dictionary lacks");
            values_.note(copy.value(code), code);
            if (random_.one_in(32))
                require(dictionary(pager).find(copy.value(code)) == code, "a value is not found");
            ++world_.coverage.values_looked_up;
        }
    }

    void load() {
        MemoryPager pager(primary_.file);
        const std::unique_ptr<Structure> structure = variant_.open(pager, world_.layout, {});
        if (is_tree() && (random_.one_in(2) || world_.layout.sets != 0))
            dictionary_ = create_dictionary(dynamic_cast<const Tree&>(*structure));
        Entries entries(random_.one_in(3) ? 0 : random_.below(120));
        for (Entry& entry : entries) {
            Row& row = history_.add(next_entry(pager), 0);
            row.inserted = 0;
            row.busy = false;
            entry = row.entry;
        }
        MemoryHost host;
        load_entries(*structure, host, entries);
        replica_.file = primary_.file;
    }

    // Until the inserts are done, or a crash.
    void run_users() {
        for (int i = random_.between(1, 4); i > 0; --i)
            spawn(primary_, &Simulation::insert);
        for (int i = random_.between(1, 2); i > 0; --i)
            spawn(primary_, &Simulation::search);
        spawn(primary_, &Simulation::vacuum);
        spawn(primary_, &Simulation::inspect);
        if (world_.sabotage == Sabotage::None || world_.sabotage >= Sabotage::LeaveValuesUnlogged) {
            world_.scheduler.spawn([this] { replay(); });
            spawn(replica_, &Simulation::search);
            spawn(replica_, random_.one_in(2) ? &Simulation::search : &Simulation::inspect);
        }
        world_.scheduler.run();
    }

    void spawn(Server& server, Operation operation) {
        world_.scheduler.spawn([this, &server, operation] {
            User user{server, {server.file, world_}, nullptr};
            user.structure = variant_.open(user.pager, world_.layout, options_);
            if (&server == &replica_)
                user.pager.between_pages = [this] { sleep_at_times(); };
            while (inserts_left_ > 0) {
                user.pager.discipline = user.tree() ? Discipline::Downward : Discipline::Any;
                user.pager.in_cleanup = false;
                attempt(user, operation);
                require(user.pager.locks_held() == 0, "a lock is left behind");
                rest(server, operation);
            }
        });
    }

    // A page is reused only a few VACUUMs after it was deleted. A reader has to be that slow to
    // meet it.
    void sleep_at_times() {
        if (!random_.one_in(200))
            return;
        const std::uint64_t enough = world_.coverage.vacuums + 3;
        world_.scheduler.wait_until(
            [&] { return inserts_left_ == 0 || world_.coverage.vacuums >= enough; });
        world_.scheduler.stall();
    }

    // The races are between VACUUM and the others. So inserters keep the index small enough for
    // many VACUUMs, and readers do not read again what has not changed.
    void rest(const Server& server, Operation operation) {
        const Moment changed = server.now() + random_.below(20);
        const std::size_t worth_a_vacuum = random_.below(most_rows_);
        world_.scheduler.pause();
        world_.scheduler.wait_until([&] {
            if (inserts_left_ == 0)
                return true;
            if (operation == &Simulation::vacuum)
                return history_.tids_in_use() >= worth_a_vacuum;
            if (operation == &Simulation::insert)
                return history_.tids_in_use() < most_rows_ + (world_.rewriting ? 32 : 0);
            return server.now() >= changed;
        });
    }

    // A replica's snapshots hold nothing back, so only there may a link outlive its page.
    void attempt(User& user, Operation operation) {
        try {
            (this->*operation)(user);
        } catch (const HostError&) {
            ++world_.coverage.errors;
        } catch (const Error& error) {
            if (&user.server != &replica_ || error.kind() != Error::Kind::PageReused)
                throw;
            ++world_.coverage.replica_conflicts;
        }
    }

    // Others run while an insert acts on the answer.
    bool is_pruned(Tid tid) {
        const Row& row = history_.row_at(tid);
        const bool pruned =
            (world_.sabotage == Sabotage::DropBeforePruning ? row.dead : row.pruned) != kNever;
        world_.coverage.dead_entries_dropped += pruned ? 1 : 0;
        if (pruned && random_.one_in(4))
            world_.scheduler.stall();
        return pruned;
    }

    // As a scan does: it looks at the rows after it has read their entries, and kills later still.
    void kill_dead(User& user, std::vector<Hit> hits) {
        history_.age([&] { return random_.one_in(lifetime_); }, now());
        std::erase_if(
            hits, [&](const Hit& hit) { return history_.row_at(hit.entry.tid).dead == kNever; });
        if (random_.one_in(2))
            world_.scheduler.stall();
        kill_hits(*user.structure, hits);
    }

    void insert(User& user) {
        --inserts_left_;
        const Snapshot snapshot(primary_.file);
        const Discipline usual = std::exchange(user.pager.discipline, Discipline::Any);
        if (dictionary_ != 0 && random_.one_in(600))
            dictionary(user.pager).close();
        const Entry entry = next_entry(user.pager);
        user.pager.discipline = usual;
        Row& row = history_.add(entry, now());
        const auto finish = [](Row* ended) { ended->busy = false; };
        const std::unique_ptr<Row, decltype(finish)> finish_even_on_error(&row, finish);
        TestHeap heap([&](Tid tid) { return is_pruned(tid); }, random_.one_in(2));
        user.structure->insert(row.entry, &heap);
        row.inserted = now();
    }

    // With no memory, a search reads a leaf again for each entry, and so meets many splits.
    void search_best_first(User& user, Witness& witness, Predicate& predicate, Code origin) {
        const RankedSearch request{&predicate, nullptr, first_dimensions(world_.layout.dimensions),
                                   &witness,
                                   random_.pick(std::array<std::size_t, 3>{0, 1 << 14, 1 << 20})};
        if (random_.one_in(3)) {
            witness.search_nearest(*user.structure, request, origin);
            return;
        }
        const int dimension = static_cast<int>(random_.below(world_.layout.keys()));
        predicate.require({dimension, CodeSet(kAllCodes), CodeSet(kAllCodes)});
        witness.search_in_order(*user.structure, request, dimension, random_.one_in(2));
    }

    void search(User& user) {
        const Entries near = history_.recent_entries();
        const bool on_replica = &user.server == &replica_;
        Predicate predicate =
            random_.one_in(2) ? Predicate() : random_predicate(random_, world_.layout, near);
        if (!on_replica)
            predicate.skip_killed_and_record_gaps();
        else if (world_.sabotage == Sabotage::SkipKilledOnReplica)
            predicate.skip_killed();
        user.pager.discipline = Discipline::OneAtATime;
        const Snapshot snapshot(user.server.file);
        const Moment start = user.server.now();
        Witness witness(history_, user.server, world_.coverage);
        if (random_.one_in(3))
            witness.search_divided(*user.structure, predicate, random_.between(1, 16));
        else if (random_.one_in(2) && user.tree() && !near.empty())
            search_best_first(user, witness, predicate, random_.pick(near).codes[0]);
        else
            witness.search(*user.structure, predicate);
        history_.verify_search(predicate, witness.hits, start, user.server.now(), on_replica);
        witness.verify_order(start);
        ++(on_replica ? world_.coverage.replica_searches : world_.coverage.searches);
        world_.coverage.included_entries_read +=
            world_.layout.included > 0 ? witness.hits.size() : 0;
        world_.coverage.found_by_elements +=
            predicate.element_conditions().empty() ? 0 : witness.hits.size();
        look_up_values(user.pager, user.values, witness.hits);
        if (!on_replica)
            kill_dead(user, std::move(witness.hits));
    }

    // As in a server, VACUUM has no snapshot that would hold back the reuse of pages.
    void vacuum(User& user) {
        const Entries near = history_.recent_entries();
        const Code below = near.empty() || random_.one_in(2) ? 0 : random_.pick(near).codes[0];
        const std::uint64_t percent = random_.pick(std::array{0, 10, 10, 30, 60, 90, 100});
        history_.doom(
            [&](const Entry& entry) {
                return entry.codes[0] < below || random_.below(100) < percent;
            },
            now());
        TidFilter dead([&](Tid tid) { return history_.is_doomed(tid); });
        user.structure->bulk_delete(dead);
        history_.release_doomed(now());
        user.pager.in_cleanup = true;
        world_.rewriting = false;
        world_.coverage.leaves_rewritten += user.structure->vacuum_cleanup().rewritten;
        ++world_.coverage.vacuums;
    }

    void inspect(User& user) {
        const Snapshot snapshot(user.server.file);
        if (random_.one_in(8))
            user.structure->stats();
        else if (random_.one_in(8) && &user.server == &primary_)
            user.structure->refresh_profile();
        else
            user.structure->check();
    }

    void replay() {
        MemoryPager pager(replica_.file);
        while (inserts_left_ > 0) {
            world_.scheduler.wait_until([&] { return replayed_ < now() || inserts_left_ == 0; });
            if (replayed_ < now())
                replay_next(pager);
        }
    }

    // Like generic WAL replay, this takes the locks one by one and keeps them to the end.
    void replay_next(MemoryPager& pager) {
        MemoryFile& file = replica_.file;
        const Change change = world_.log[replayed_];
        std::vector<LockedPage> pages;
        for (const auto& page : change) {
            while (file.size() <= page.first)
                file.extend();
            world_.scheduler.pause();
            world_.scheduler.wait_until(
                [&] { return file.pages[page.first].admits(LockMode::Exclusive); });
            pages.push_back(pager.lock(page.first, LockMode::Exclusive));
        }
        for (const auto& [block, bytes] : change)
            std::ranges::copy(bytes, file.bytes(block));
        ++replayed_;
    }

    // A crash may lose hints, and blocks that were added but never written.
    void recover() {
        ++world_.coverage.crashes;
        MemoryFile& file = primary_.file;
        if (random_.one_in(2))
            file.free_hints.clear();
        while (file.size() > std::max(replica_.file.size(), last_logged_block() + 1) &&
               random_.one_in(2))
            file.pages.pop_back();
        verify_quietly();
    }

    Block last_logged_block() const {
        Block last = 0;
        for (const Change& change : world_.log) {
            for (const auto& page : change)
                last = std::max(last, page.first);
        }
        return last;
    }

    void verify_quietly() {
        MemoryPager pager(primary_.file);
        const std::unique_ptr<Structure> structure = variant_.open(pager, world_.layout, {});
        structure->check();
        Witness witness(history_, primary_, world_.coverage);
        witness.search(*structure, {});
        history_.verify_search({}, witness.hits, now(), now(), true);
        DictionaryCopy copy(0);
        look_up_values(pager, copy, witness.hits);

        Predicate alive;
        alive.skip_killed();
        witness.hits.clear();
        witness.search(*structure, alive);
        history_.verify_search(alive, witness.hits, now(), now());
    }

    // Whatever crashes and errors have left half done, two quiet VACUUMs get every page back.
    void verify_at_rest() {
        verify_quietly();
        MemoryPager pager(primary_.file);
        const std::unique_ptr<Structure> structure = variant_.open(pager, world_.layout, {});
        structure->vacuum_cleanup();
        require(structure->vacuum_cleanup().reusable == structure->stats().free_pages,
                "a page is leaked");
        verify_quietly();
    }

    const Variant& variant_;
    World world_;
    Random& random_ = world_.random;
    Generator table_{random_.pick(kDistributions), world_.layout.dimensions, random_.bits()};
    History history_{world_.layout};
    const std::size_t most_rows_ = 16 << random_.below(5);
    const Options options_{.reorganize_bytes =
                               random_.pick(std::array<std::size_t, 4>{0, 4096, 1 << 20, 1 << 20})};
    // In searches. Short lives leave whole leaves of killed entries, as a queue does.
    const std::uint64_t lifetime_ = random_.pick(std::array{16, 16, 1});
    Block dictionary_ = 0;  // its head, if there is one
    DictionaryModel values_;
    const std::size_t longest_value_ = random_.pick(std::array{8, 60, 300});
    std::uint64_t last_number_ = 0;
    int inserts_left_ = 300;
    Moment replayed_ = 0;
    Server primary_{MemoryFile(world_.layout.page_bytes), [this] { return now(); }};
    Server replica_{MemoryFile(world_.layout.page_bytes), [this] { return replayed_; }};
};

}  // namespace

void simulate(const Variant& variant, std::uint64_t seed, Coverage& coverage, Sabotage sabotage) {
    Simulation(variant, seed, coverage, sabotage).run();
}

}  // namespace omega::test
