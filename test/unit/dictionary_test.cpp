// A dictionary's file, and a copy of it in memory.
#include "support/dictionary.h"

#include <gmock/gmock.h>

#include "core/error.h"
#include "support/index.h"

namespace omega::test {
namespace {

// With pages of this size a hash page has 116 slots, the tiers end at the codes below, and the head
// lists at most 36 pages of values.
constexpr int kPageBytes = 512;
constexpr std::array<Code, 3> kTierEnds = {87, 783, 3567};

// Offsets in the head page, as docs/format.md gives them.
constexpr int kValuesOffset = 48;
constexpr int kValuePagesOffset = 52;
constexpr int kBucketsOffset = 56;
constexpr int kListOffset = 220;

class Dictionary : public testing::Test {
protected:
    explicit Dictionary(int page_bytes = kPageBytes) : file_(page_bytes) {}

    // Adds values until there are so many, or one is refused.
    void fill(std::size_t count, const std::function<std::string(std::uint64_t)>& value_of) {
        while (values_.size() < count) {
            std::string value = value_of(values_.size());
            const std::optional<Code> code = dictionary_.add(value);
            if (!code)
                return;
            ASSERT_EQ(code, values_.size());
            values_.push_back(std::move(value));
        }
    }
    void fill(std::size_t count, std::size_t length = 0) {
        fill(count, [&](std::uint64_t number) { return numbered_value(number, length); });
    }

    void verify() {
        dictionary_.check();
        copy_.catch_up(dictionary_);
        copy_.hash_all();
        const DictionaryFile::State state = dictionary_.state();
        ASSERT_EQ(state.values, values_.size());
        ASSERT_EQ(copy_.size(), values_.size());
        EXPECT_EQ(state.pages, file_.size() - kHead);
        EXPECT_EQ(copy_.is_final(), state.full);

        const std::uint64_t writes = pager_.counts.writes;
        for (Code code = 0; code < values_.size(); ++code) {
            ASSERT_EQ(dictionary_.add(values_[code]), code);
            ASSERT_EQ(copy_.find(values_[code]), code);
            ASSERT_EQ(copy_.value(code), values_[code]);
            ASSERT_EQ(reinterpret_cast<std::uintptr_t>(copy_.header(code)) % 8, 0);
        }
        EXPECT_EQ(dictionary_.find("absent"), std::nullopt);
        EXPECT_EQ(copy_.find("absent"), std::nullopt);
        EXPECT_EQ(pager_.counts.writes, writes);
        EXPECT_EQ(pager_.locks_held(), 0);
    }

    // Not even a value for which there is room gets in.
    void verify_full() {
        EXPECT_TRUE(dictionary_.state().full);
        const std::uint64_t writes = pager_.counts.writes;
        EXPECT_EQ(dictionary_.add(""), std::nullopt);
        EXPECT_EQ(pager_.counts.writes, writes);
        verify();
    }

    // Block 0 is never a dictionary's.
    Block create() {
        pager_.extend_to(kHead);
        return DictionaryFile::create(pager_, file_.page_bytes);
    }

    static constexpr Block kHead = 1;
    MemoryFile file_;
    MemoryPager pager_{file_};
    const DictionaryFile dictionary_{pager_, file_.page_bytes, create()};
    DictionaryCopy copy_{4};
    std::vector<std::string> values_;  // by code
};

TEST_F(Dictionary, HashesArePartOfTheFormat) {
    EXPECT_EQ(hash_of_value(""), 0x8570'E254);
    EXPECT_EQ(hash_of_value("delivered"), 0xD41E'199C);
    EXPECT_EQ(hash_of_value("\xFF\x80"), 0x332A'090F);
}

TEST_F(Dictionary, FindsItsValuesOnBothSidesOfEachTiersEnd) {
    verify();
    for (const Code end : kTierEnds) {
        for (const Code count : {end - 1, end, end + 1}) {
            fill(count, [](std::uint64_t number) {
                return std::string(reinterpret_cast<const char*>(&number), 2);
            });
            ASSERT_EQ(values_.size(), std::min(count, kTierEnds.back()));
            EXPECT_EQ(dictionary_.state().full, count > kTierEnds.back());
            verify();
        }
    }
    verify_full();
}

TEST_F(Dictionary, FillsUpWithItsPagesOfValues) {
    fill(1000, 200);
    EXPECT_EQ(values_.size(), 2 * 36);
    verify_full();
}

TEST_F(Dictionary, FillsUpWithOneBucket) {
    fill(kTierEnds[0]);
    std::uint64_t number = values_.size();
    fill(1000, [&](std::uint64_t /*code*/) {
        while ((hash_of_value(numbered_value(++number)) >> 16) % 8 != 0) {
        }
        return numbered_value(number);
    });
    EXPECT_EQ(values_.size(), kTierEnds[0] + 116);
    verify_full();
}

TEST_F(Dictionary, CanBeClosed) {
    fill(5);
    verify();
    dictionary_.close();
    verify_full();

    const std::uint64_t reads = pager_.counts.reads;
    copy_.catch_up(dictionary_);
    EXPECT_EQ(pager_.counts.reads, reads);
}

TEST_F(Dictionary, CanBeClosedWhileEmpty) {
    dictionary_.close();
    verify_full();
}

TEST_F(Dictionary, TakesEveryLengthUpToItsLimit) {
    // Zero bytes, so that only their lengths tell the values apart.
    const std::array<std::size_t, 8> lengths = {kLongestDictionaryValue, 0, 1, 3, 4, 5, 255, 12};
    fill(lengths.size(), [&](std::uint64_t code) { return std::string(lengths.at(code), '\0'); });
    ASSERT_EQ(values_.size(), lengths.size());

    const std::string too_long(kLongestDictionaryValue + 1, '\0');
    EXPECT_EQ(dictionary_.add(too_long), std::nullopt);
    EXPECT_EQ(dictionary_.find(too_long), std::nullopt);
    EXPECT_FALSE(dictionary_.state().full);
    verify();
    EXPECT_EQ(copy_.find(too_long), std::nullopt);
}

TEST_F(Dictionary, FillsAPageOfValuesToTheLastByte) {
    fill(2, (kPageBytes - sizeof(PageHead)) / 2 - 2);
    EXPECT_EQ(dictionary_.state().pages, 3);
    fill(3, [](std::uint64_t /*code*/) { return ""; });
    EXPECT_EQ(dictionary_.state().pages, 4);
    verify();
}

TEST_F(Dictionary, TellsApartValuesWithTheSameStoredHash) {
    const auto stored_hash = [](const std::string& value) { return hash_of_value(value) & 0xFFFF; };
    std::uint64_t number = 0;
    fill(3, [&](std::uint64_t /*code*/) {
        while (stored_hash(numbered_value(++number)) != stored_hash("absent")) {
        }
        return numbered_value(number);
    });
    verify();
}

TEST_F(Dictionary, ACopyKeepsItsHeadersAsItGrows) {
    fill(1);
    verify();
    std::memcpy(copy_.header(0), "head", 4);
    fill(500);
    EXPECT_EQ(copy_.find(values_[1]), std::nullopt);
    verify();
    EXPECT_EQ(std::string_view(copy_.header(0), 5), "head0");
}

TEST_F(Dictionary, ACopyFindsOnlyWhatItHasHashed) {
    fill(10);
    verify();
    fill(500);
    copy_.catch_up(dictionary_);
    EXPECT_EQ(copy_.hashed(), 10);
    EXPECT_EQ(copy_.find(values_[9]), 9);
    EXPECT_EQ(copy_.find(values_[10]), std::nullopt);
    verify();
}

TEST_F(Dictionary, GivesOneValueByItsCode) {
    struct Collector final : ValueVisitor {
        void visit(std::string_view value) override { values.emplace_back(value); }
        std::vector<std::string> values;
    } collector;
    fill(500);
    for (Code code = 0; code < 510; ++code)
        ASSERT_EQ(dictionary_.read_one(code, collector).values, 500);
    EXPECT_EQ(collector.values, values_);
}

TEST_F(Dictionary, TellsOneCallerThatItHasFilledUp) {
    std::vector<Code> fillers;
    for (Code number = 0; number < kTierEnds.back() + 10; ++number) {
        bool filled = false;
        dictionary_.add(numbered_value(number), &filled);
        if (filled)
            fillers.push_back(number);
    }
    EXPECT_EQ(fillers, std::vector<Code>{dictionary_.state().values});
}

TEST_F(Dictionary, ACopyGoesOnAfterAnError) {
    fill(300);
    const auto last = load<Block>(file_.bytes(kHead) + kListOffset + 8);
    store(file_.bytes(last), PageKind::Leaf);
    EXPECT_THROW(copy_.catch_up(dictionary_), Error);
    EXPECT_GT(copy_.size(), 0);
    store(file_.bytes(last), PageKind::Values);
    verify();
}

class ServerDictionary : public Dictionary {
protected:
    ServerDictionary() : Dictionary(kServerPageBytes) {}
};

TEST_F(ServerDictionary, HoldsWhatTheManualSaysAndFindsItInAFewReads) {
    fill(kDictionaryCodes);
    EXPECT_EQ(values_.size(), 62'402);
    EXPECT_TRUE(dictionary_.state().full);
    for (const std::string& value : {values_.front(), values_.back(), std::string("absent")}) {
        const std::uint64_t reads = pager_.counts.reads;
        dictionary_.find(value);
        EXPECT_LE(pager_.counts.reads - reads, 5);
    }
}

class DamagedDictionary : public Dictionary {
protected:
    void SetUp() override { fill(200); }

    Block block_at(int offset) { return load<Block>(file_.bytes(kHead) + offset); }

    // Overwrites some bytes for the length of one check.
    template <typename Value>
    void expect_named(Block block, std::size_t offset, Value value, const std::string& problem) {
        const PageBytes sound = file_.pages[block].bytes;
        store(file_.bytes(block) + offset, value);
        EXPECT_THAT([&] { dictionary_.check(); },
                    testing::ThrowsMessage<Error>(testing::HasSubstr(problem)))
            << "at offset " << offset << " of block " << block;
        std::ranges::copy(sound, file_.bytes(block));
    }

    static constexpr std::size_t kCount = offsetof(PageHead, count);
};

TEST_F(DamagedDictionary, APageOfAnotherKindOrPlaceIsNamed) {
    for (Block block = kHead; block < file_.size(); ++block) {
        const std::string problem = "Block " + std::to_string(block) + " is not the page";
        expect_named(block, offsetof(PageHead, kind), PageKind::Leaf, problem);
        expect_named(block, offsetof(PageHead, flags), PageHead::kDeleted, problem);
        expect_named(block, offsetof(PageHead, self), block + 1, problem);
    }
}

TEST_F(DamagedDictionary, ABadHeadIsNamed) {
    expect_named(kHead, kValuesOffset, std::uint32_t{0}, "impossible dictionary");
    expect_named(kHead, kValuesOffset, std::uint32_t{3568}, "impossible dictionary");
    expect_named(kHead, kValuesOffset, std::uint32_t{201}, "lacks a value");
    expect_named(kHead, kValuesOffset, std::uint32_t{199}, "miscounts");
    expect_named(kHead, kValuePagesOffset, std::uint16_t{37}, "impossible dictionary");
    expect_named(kHead, kBucketsOffset, Block{0}, "does not find");
    expect_named(kHead, kBucketsOffset, file_.size(), "past the end");
    expect_named(kHead, kListOffset + 4, std::uint32_t{1}, "out of order");
}

TEST_F(DamagedDictionary, BadHashesAreNamed) {
    const Block bucket = block_at(kBucketsOffset);
    expect_named(bucket, kCount, std::uint16_t{117}, "impossible number of hashes");
    expect_named(bucket, kCount, std::uint16_t{86}, "Entry 86 of block 1 is a value that");
    expect_named(bucket, kCount, std::uint16_t{88}, "miscounts");
    expect_named(bucket, sizeof(PageHead) + 2, std::uint16_t{1}, "Entry 0 of block 1 is a value");
}

TEST_F(DamagedDictionary, BadValuesAreNamed) {
    const Block first = block_at(kListOffset);
    expect_named(first, kCount, std::uint16_t{5}, "lacks a value");
    expect_named(first, sizeof(PageHead), std::uint16_t{500}, "lies outside its page");
    expect_named(first, sizeof(PageHead), std::uint16_t{257}, "impossible length");
    expect_named(first, kPageBytes - 1, 'x', "Entry 0 of block 1 is a value");
    // The second value becomes the same as the first.
    expect_named(first, kPageBytes - 2, '0', "Entry 1 of block 1 is a value");

    const int pages = load<std::uint16_t>(file_.bytes(kHead) + kValuePagesOffset);
    const Block last = block_at(kListOffset + 8 * (pages - 1));
    expect_named(last, kCount, static_cast<std::uint16_t>(file_.head(last).count + 1), "miscounts");
    expect_named(last, kCount, std::uint16_t{1000}, "impossible number of values");
}

TEST(TreeWithDictionary, ChecksIt) {
    Index index(kOmega, small_layout(2));
    const Block head = create_dictionary(dynamic_cast<Tree&>(*index.structure));
    DictionaryFile(index.pager, index.layout.page_bytes, head).add("value");
    index.load(Generator(Distribution::Uniform, 2).take(100));
    index.verify(1);
    store(index.file.bytes(head) + kValuesOffset, std::uint32_t{2});
    EXPECT_THROW(index.structure->check(), Error);
}

}  // namespace
}  // namespace omega::test
