// Each kind of damage to a tree gets its own message.
#include <gmock/gmock.h>

#include "core/error.h"
#include "support/outline.h"

namespace omega::test {
namespace {

// A sound tree of three levels, and the means to damage it.
class Damage : public testing::Test {
protected:
    Damage() {
        Entries entries = Generator(Distribution::Uniform, 2).take(300);
        for (std::size_t row = 0; row < entries.size(); row += 2)
            entries[row].marks = dimension_bit(0);
        index_.load(entries);
        index_.verify(0);
        const Outline outline(index_);
        EXPECT_EQ(outline.directories[0].head.level, 2);
        parent_ = outline.directories[1].head.self.block;
        leaf_ = outline.leaves[1].head.self.block;  // in slot 1 of its parent
    }

    template <typename T, typename Edit>
    void edit(Block block, std::size_t offset, Edit change) {
        T value = load<T>(index_.file.bytes(block) + offset);
        change(value);
        store(index_.file.bytes(block) + offset, value);
    }
    void edit_head(Block block, const std::function<void(PageHead&)>& change) {
        edit<PageHead>(block, 0, change);
    }
    void edit_meta(const std::function<void(Meta&)>& change) {
        edit<Meta>(kMetaBlock, sizeof(PageHead), change);
    }
    void edit_bodies(const std::function<void(BodyPacking&)>& change) {
        edit<BodyPacking>(leaf_, kBodyPackingOffset, change);
    }
    void edit_column(int dimension, const std::function<void(ColumnPacking&)>& change) {
        edit<ColumnPacking>(leaf_, column_packing_offset(dimension), change);
    }
    void edit_trie(Block block, const std::function<void(Trie&)>& change) {
        const LockedPage page = index_.pager.lock(block, LockMode::Exclusive);
        Trie trie = Directory(index_.layout, page).trie();
        change(trie);
        index_.pager.write({{page, directory_image(index_.layout, page.head(), trie)}});
    }
    void edit_link(const std::function<void(Link&)>& change) {
        edit_trie(parent_, [&](Trie& trie) { change(trie.child(1).link); });
    }
    void edit_entry(int slot, const std::function<void(Entry&)>& change) {
        const LockedPage page = index_.pager.lock(leaf_, LockMode::Exclusive);
        Batch batch = leaf().entries();
        Entry entry = batch.rows().entry(slot);
        change(entry);
        batch.set(slot, entry);
        index_.pager.write({{page, leaf_image(index_.layout, page.head(), batch.rows(), {})}});
    }
    Leaf leaf() { return {index_.layout, index_.file.bytes(leaf_), leaf_}; }

    std::string error_of(const std::function<void()>& work, Error::Kind kind) const {
        try {
            work();
        } catch (const Error& error) {
            EXPECT_EQ(error.kind(), kind);
            EXPECT_EQ(index_.pager.locks_held(), 0);
            return error.what();
        }
        return "no error";
    }
    std::string check(Error::Kind kind = Error::Kind::Corrupted) {
        return error_of([&] { index_.structure->check(); }, kind);
    }
    std::string search(Error::Kind kind = Error::Kind::Corrupted) {
        return error_of([&] { Collector().search(*index_.structure, {}); }, kind);
    }

    static std::string about(Block block, const std::string& problem) {
        return "Block " + std::to_string(block) + " " + problem + ".";
    }
    static std::string about(Block block, int entry, const std::string& problem) {
        return "Entry " + std::to_string(entry) + " of block " + std::to_string(block) + " " +
               problem + ".";
    }

    Index index_{kMlgf, small_layout(2, 16, 8)};
    Block parent_;
    Block leaf_;
};

TEST_F(Damage, WrongMagic) {
    edit_meta([](Meta& meta) { ++meta.magic; });
    EXPECT_EQ(check(), about(kMetaBlock, "is not a metapage"));
}

TEST_F(Damage, UnknownVersion) {
    edit_meta([](Meta& meta) { meta.format_version = 99; });
    EXPECT_THAT(check(Error::Kind::UnknownVersion), testing::HasSubstr("format version 99"));
}

TEST_F(Damage, MetapageOfAnotherMethod) {
    edit_meta([](Meta& meta) { meta.method = Method::Buddy; });
    EXPECT_EQ(check(), about(kMetaBlock, "describes another index"));
}

TEST_F(Damage, NanInTheProfile) {
    edit_meta([](Meta& meta) { meta.profile.extents[1] = NAN; });
    EXPECT_EQ(check(), about(kMetaBlock, "has impossible statistics"));
}

TEST_F(Damage, ScaleOutOfOrder) {
    store(index_.file.bytes(kMetaBlock) + kMetaEnd, kMaxCode);
    EXPECT_EQ(check(), about(kMetaBlock, "has a scale that is out of order"));
}

TEST_F(Damage, ZeroedPage) {
    std::ranges::fill(index_.file.pages[leaf_].bytes, std::byte{0});
    EXPECT_EQ(check(), about(leaf_, "is not a page of the tree"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, PageWrittenToTheWrongBlock) {
    index_.file.pages[leaf_].bytes = index_.file.pages[parent_].bytes;
    EXPECT_EQ(check(), about(leaf_, "holds a page that belongs elsewhere"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, WrongLevel) {
    edit_head(parent_, [](PageHead& head) { ++head.level; });
    EXPECT_EQ(check(), about(parent_, "is on the wrong level"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, DeletedRoot) {
    edit_head(kRootBlock, [](PageHead& head) { head.flags = PageHead::kDeleted; });
    EXPECT_EQ(check(), about(kRootBlock, "is the root, but is deleted or half-dead"));
}

TEST_F(Damage, DeletedChild) {
    edit_head(leaf_, [](PageHead& head) { head.flags = PageHead::kDeleted; });
    EXPECT_EQ(check(), about(parent_, 1, "links to a deleted page"));
}

TEST_F(Damage, UnknownFlags) {
    edit_head(leaf_, [](PageHead& head) { head.flags = 0x100; });
    EXPECT_EQ(check(), about(leaf_, "has unrecognized flags"));
}

TEST_F(Damage, LinkPastTheEnd) {
    edit_link([&](Link& link) { link.block = index_.file.size(); });
    EXPECT_EQ(check(), about(index_.file.size(), "lies past the end of the file"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, LinkToItsOwnPage) {
    edit_link([&](Link& link) { link.block = parent_; });
    EXPECT_EQ(check(), about(parent_, "is linked to itself"));
}

TEST_F(Damage, LinkToTheRoot) {
    edit_link([](Link& link) { link.block = kRootBlock; });
    EXPECT_EQ(check(), about(parent_, 1, "links to a page that cannot be a child"));
}

TEST_F(Damage, LinkToNothing) {
    edit_link([](Link& link) { link.block = kNoBlock; });
    EXPECT_EQ(check(), about(parent_, 1, "has no child"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, LinkWithAnotherVersion) {
    edit_link([](Link& link) { ++link.version; });
    EXPECT_EQ(check(), about(parent_, 1, "expects another version of its child"));
    EXPECT_EQ(search(), about(leaf_, "has a version that no split explains"));
}

TEST_F(Damage, LinkWithAnotherStamp) {
    edit_link([](Link& link) { ++link.stamp; });
    EXPECT_EQ(check(), about(parent_, 1, "expects another version of its child"));
    EXPECT_EQ(search(Error::Kind::PageReused), about(leaf_, "was reused while linked"));
}

TEST_F(Damage, CycleOfRightLinks) {
    edit_head(leaf_, [](PageHead& head) {
        ++head.self.version;
        head.right = head.self.block;
        head.right_stamp = head.self.stamp;
    });
    EXPECT_EQ(search(), about(leaf_, "is part of a cycle of links"));
}

TEST_F(Damage, TwoLinksToOnePage) {
    edit_trie(parent_, [](Trie& trie) { trie.child(1) = trie.child(0); });
    EXPECT_EQ(check(), about(parent_, 1, "shares its child with another"));
}

TEST_F(Damage, LostPage) {
    edit_trie(parent_, [](Trie& trie) { trie.remove_child(1); });
    EXPECT_EQ(check(), about(leaf_, "is in use, but no directory page links to it"));
}

TEST_F(Damage, DirectoryWithNoChildren) {
    edit_head(parent_, [](PageHead& head) { head.count = 0; });
    EXPECT_EQ(check(), about(parent_, "has an impossible number of children"));
}

TEST_F(Damage, SplitPointOfAMissingDimension) {
    edit_trie(parent_, [](Trie& trie) {
        Trie two(trie.child(0));
        two.join(SplitPoint::boundary(2, 0), Trie(trie.child(1)));
        trie = two;
    });
    EXPECT_EQ(check(), about(parent_, 0, "has an impossible split point"));
}

TEST_F(Damage, BoundsOutsideThoseAbove) {
    edit_trie(parent_, [](Trie& trie) { trie.child(1).bounds.codes[0].high = kMaxCode; });
    EXPECT_EQ(check(), about(parent_, 1, "has bounds outside those that its parent holds"));
}

TEST_F(Damage, CodeOutsideTheBounds) {
    edit_entry(3, [](Entry& entry) { entry.codes[1] = 0; });
    EXPECT_EQ(check(), about(leaf_, 3, "lies outside the bounds that its parent holds"));
}

TEST_F(Damage, NullOutsideTheBounds) {
    edit_entry(2, [](Entry& entry) { entry.set_null(1); });
    EXPECT_EQ(check(), about(leaf_, 2, "lies outside the bounds that its parent holds"));
}

TEST_F(Damage, OneTidTwice) {
    edit_entry(3, [&](Entry& entry) { entry.tid = leaf().tid(2); });
    EXPECT_EQ(check(), about(leaf_, 2, "shares its TID with another"));
}

TEST_F(Damage, TidWithOffsetZero) {
    edit_entry(3, [](Entry& entry) { entry.tid = make_tid(1, 0); });
    EXPECT_EQ(check(), about(leaf_, 3, "has an invalid TID"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, TidInTheBlockThatMeansANewOne) {
    edit_entry(3, [](Entry& entry) { entry.tid = make_tid(UINT32_MAX, 1); });
    EXPECT_EQ(check(), about(leaf_, 3, "has an invalid TID"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, MoreEntriesThanRoom) {
    edit_head(leaf_, [](PageHead& head) { head.count = head.capacity + 1; });
    EXPECT_EQ(check(), about(leaf_, "has an impossible number of entries"));
    EXPECT_EQ(search(), check());
}

TEST_F(Damage, BodiesPastThePage) {
    edit_bodies([&](BodyPacking& bodies) { bodies.offset = index_.layout.page_bytes - 1; });
    EXPECT_EQ(check(), about(leaf_, "has an impossible array of bodies"));
}

TEST_F(Damage, MisplacedBodies) {
    edit_bodies([](BodyPacking& bodies) { ++bodies.offset; });
    EXPECT_EQ(check(), about(leaf_, "has misplaced bodies"));
}

TEST_F(Damage, TailOutsideTheBody) {
    edit_column(1, [](ColumnPacking& column) { column.tail_offset = 200; });
    EXPECT_EQ(check(), about(leaf_, "has an impossible column"));
}

TEST_F(Damage, MisplacedTail) {
    edit_entry(0, [](Entry& entry) { entry.codes[1] += Code{1} << 40; });  // for a long tail
    edit_column(1, [](ColumnPacking& column) { --column.tail_offset; });
    EXPECT_EQ(check(), about(leaf_, "has a misplaced column"));
}

TEST_F(Damage, ArrayOfTailsThatAreTooLong) {
    edit_entry(0, [](Entry& entry) { entry.codes[1] += Code{1} << 40; });
    edit_column(1, [](ColumnPacking& column) { column.tail_offset = 0; });
    EXPECT_EQ(check(), about(leaf_, "has a misplaced column"));
}

TEST_F(Damage, ColumnTooWide) {
    edit_column(1, [](ColumnPacking& column) { column.width = 9; });
    EXPECT_EQ(check(), about(leaf_, "has an impossible column"));
}

TEST_F(Damage, MisplacedColumn) {
    edit_column(1, [](ColumnPacking& column) { --column.offset; });
    EXPECT_EQ(check(), about(leaf_, "has a misplaced column"));
}

TEST_F(Damage, OneDimensionQueuedTwice) {
    for (const int dimension : {0, 1})
        edit_column(dimension, [](ColumnPacking& column) { column.queued = 0; });
    EXPECT_EQ(check(), about(leaf_, "has an impossible queue of dimensions"));
}

TEST_F(Damage, CodeThatOverflows) {
    edit_column(1, [](ColumnPacking& column) { column.base = kMaxCode; });
    EXPECT_EQ(check(), about(leaf_, 0, "has a code that its column cannot hold"));
}

TEST_F(Damage, FlagOfAnUnusedSlot) {
    const int slot = leaf().head().capacity - 1;
    const int bitmap = leaf().column(0).packing().bitmap_offset(ColumnPacking::kHasMarks, slot + 1);
    edit<std::uint8_t>(leaf_, bitmap + slot / 8, [&](auto& bits) { bits |= 1 << slot % 8; });
    EXPECT_EQ(check(), about(leaf_, slot, "is unused but has a flag set"));
}

TEST_F(Damage, ALeafThatNoSplitCanPart) {
    const auto insert_copies = [&] { index_.insert(Entries(40, index_.model.front())); };
    EXPECT_THAT(error_of(insert_copies, Error::Kind::Corrupted),
                testing::EndsWith("holds one TID many times."));
}

}  // namespace
}  // namespace omega::test
