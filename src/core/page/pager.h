// All that the core knows of storage: locked pages, atomic changes, free blocks and a clock.
#pragma once

#include <boost/container/static_vector.hpp>
#include <initializer_list>
#include <optional>
#include <span>
#include <utility>

#include "core/memory.h"
#include "core/page/format.h"

namespace omega {

enum class LockMode : std::uint8_t { Share, Exclusive };

// A page as its pager holds it.
struct Frame {
    const std::byte* bytes = nullptr;  // aligned to 8
    Block block = kNoBlock;
    int handle = 0;  // the pager's own
};

class Pager;

// A page's bytes may be read for as long as this object holds its lock.
class LockedPage {
public:
    LockedPage() = default;
    LockedPage(Pager& pager, Frame frame, LockMode mode)
        : pager_(&pager), frame_(frame), mode_(mode) {}
    LockedPage(LockedPage&& other) noexcept { *this = std::move(other); }
    LockedPage& operator=(LockedPage&& other) noexcept {
        release();
        pager_ = std::exchange(other.pager_, nullptr);
        frame_ = other.frame_;
        mode_ = other.mode_;
        return *this;
    }
    ~LockedPage() { release(); }
    void release() noexcept;

    explicit operator bool() const { return pager_ != nullptr; }
    const Frame& frame() const { return frame_; }
    Block block() const { return frame_.block; }
    LockMode mode() const { return mode_; }
    const std::byte* bytes() const { return frame_.bytes; }
    PageHead head() const { return load<PageHead>(bytes()); }

private:
    Pager* pager_ = nullptr;
    Frame frame_;
    LockMode mode_ = LockMode::Share;
};

// The next contents of a page, put together in private memory.
class PageImage {
public:
    explicit PageImage(int page_bytes) : bytes_(page_bytes) {}
    PageImage(const LockedPage& page, int page_bytes)
        : bytes_(page.bytes(), page.bytes() + page_bytes) {}

    std::byte* bytes() { return bytes_.data(); }
    const std::byte* bytes() const { return bytes_.data(); }
    PageHead head() const { return load<PageHead>(bytes()); }
    void set_head(const PageHead& head) { store(bytes(), head); }
    // Takes the identity, flags and right link of `head`, and keeps what describes the contents.
    void place(PageHead head) {
        const PageHead contents = this->head();
        head.kind = contents.kind;
        head.level = contents.level;
        head.count = contents.count;
        head.capacity = contents.capacity;
        set_head(head);
    }

private:
    Vector<std::byte> bytes_;
};

struct PageWrite {
    // Whether most bytes change, or the old ones mean nothing, so that a log should take them all.
    enum class Extent : std::uint8_t { Whole, Part };

    const LockedPage& page;
    const PageImage& image;
    Extent extent = Extent::Whole;
};

// Up to eight bytes to be overwritten: the low `length` bytes of `value`.
struct Patch {
    std::uint16_t offset;
    std::uint16_t length;
    std::uint64_t value;
};

// Enough for a head, a tail and two flags in every dimension, a TID and a count; and for 1,024
// elements of two bytes in 32 lists, each with a count, a mark and two patches that are not full.
inline constexpr std::size_t kMaxPatches = 4 * 32 + 3 + 2 * 1024 / 8 + 4 * 32;

class Patches : public boost::container::static_vector<Patch, kMaxPatches> {
public:
    void add(std::size_t offset, std::size_t length, std::uint64_t value) {
        if (length > 0)
            push_back(
                {static_cast<std::uint16_t>(offset), static_cast<std::uint16_t>(length), value});
    }
    void apply(std::byte* page) const {
        for (const Patch& patch : *this)
            std::memcpy(page + patch.offset, &patch.value, patch.length);
    }
};

// One user's access to one index file.
class Pager {
public:
    static constexpr std::size_t kMaxWrites = 4;
    static constexpr std::size_t kMaxBatch = 16;

    Pager() = default;
    Pager(const Pager&) = delete;
    Pager& operator=(const Pager&) = delete;
    virtual ~Pager() = default;

    // Block numbers come from pages and are not trusted: one that lies past the end of the file, or
    // that this user holds already, is reported as corruption.
    LockedPage lock(Block block, LockMode mode);
    // Locks exclusively, unless the block is missing or in use; then the result is false.
    LockedPage try_lock(Block block);
    // A new page of zeros at the end of the file. Nobody else can lock it first.
    LockedPage extend();

    // Adds pages of zeros until the file has so many blocks.
    void extend_to(std::uint64_t count);
    // Whether the file has at least so many blocks. Costs nothing when that is known.
    bool has_blocks(std::uint64_t count) {
        return count <= known_blocks_ || count <= block_count();
    }
    Block block_count() { return known_blocks_ = measure(); }

    // Each call changes exclusively locked pages all at once, also across a crash. A replica locks
    // them in the order given, so a parent must come before its children.
    virtual void write(std::initializer_list<PageWrite> writes) = 0;
    virtual void patch(const LockedPage& page, const Patches& patches) = 0;

    // Hints about reusable blocks. A hint may be lost, or name a page that is in use.
    virtual Block take_free() = 0;
    virtual void note_free(Block block) = 0;
    virtual void note_used(Block block) = 0;

    // is_forgotten(now()) turns true once every search that is running now has ended.
    virtual std::uint64_t now() = 0;
    virtual bool is_forgotten(std::uint64_t time) = 0;

    // Called in every long loop, with no page locked. It may sleep, or throw to cancel the work.
    virtual void yield() = 0;
    // A hint that the block will be locked soon.
    virtual void prefetch(Block block) = 0;
    // Whether pages have had to be read from the file of late. If so, a walk announces each batch
    // of leaves that it is about to lock, once each, while it has no page locked.
    virtual bool is_reading() const { return false; }
    virtual void read_batch(std::span<const Block> /*blocks*/) {}
    // A hint that the block is among the next to be locked. Returns where its bytes probably are,
    // or null. That memory may hold anything: it is only for a LeafHint.
    virtual const std::byte* expect(Block /*block*/) { return nullptr; }

protected:
    virtual Frame acquire(Block block, LockMode mode) = 0;
    virtual std::optional<Frame> try_acquire(Block block) = 0;
    virtual Frame acquire_new() = 0;
    virtual void release(const Frame& frame) noexcept = 0;
    virtual Block measure() = 0;

    // A file never shrinks, so a count seen earlier spares a measure().
    Block known_blocks() const { return known_blocks_; }
    void assume_blocks(Block count) { known_blocks_ = count; }

private:
    friend class LockedPage;

    bool holds(Block block) const;
    LockedPage hold(Frame frame, LockMode mode);
    void let_go(const Frame& frame) noexcept;

    Block known_blocks_ = 0;
    boost::container::static_vector<Block, 2 * kMaxWrites> held_;
};

inline void LockedPage::release() noexcept {
    if (pager_ != nullptr)
        std::exchange(pager_, nullptr)->let_go(frame_);
}

}  // namespace omega
