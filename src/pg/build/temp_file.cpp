#include "pg/build/temp_file.h"

#include <fcntl.h>

#include "pg/boundary.h"

namespace omega::pg {
namespace {

using Name = std::array<char, 64>;

Name spelled(Workers::FileName name) {
    Name text;
    pg_snprintf(text.data(), text.size(), "%s.%d.%d", name.kind, name.part, name.participant);
    return text;
}

class BufTempFile final : public SharedFile {
public:
    // A file that is in no set goes when it is closed.
    explicit BufTempFile(BufFile* file, FileSet* set = nullptr, const Name& name = {})
        : file_(file), set_(set), name_(name) {}

    void write(std::span<const std::byte> bytes) override {
        pg_call([&] { BufFileWrite(file_, const_cast<std::byte*>(bytes.data()), bytes.size()); });
    }

    void rewind() override {
        pg_call([&] {
            if (BufFileSeek(file_, 0, 0, SEEK_SET) != 0) {
                ereport(ERROR,
                        (errcode_for_file_access(), errmsg("could not rewind temporary file")));
            }
        });
    }

    void read(std::span<std::byte> bytes) override {
        pg_call([&] {
            if (BufFileRead(file_, bytes.data(), bytes.size()) != bytes.size()) {
                ereport(ERROR,
                        (errcode(ERRCODE_IO_ERROR), errmsg("unexpected end of temporary file")));
            }
        });
    }

    void close() override {
        pg_call([&] { BufFileClose(file_); });
    }

    void discard() override {
        close();
        if (set_ != nullptr)
            pg_call([&] { BufFileDeleteFileSet(set_, name_.data(), false); });
    }

private:
    BufFile* file_;
    FileSet* set_;
    Name name_;
};

}  // namespace

std::unique_ptr<TempFile> create_private_file() {
    return std::make_unique<BufTempFile>(pg_call([] { return BufFileCreateTemp(false); }));
}

std::unique_ptr<SharedFile> create_shared_file(FileSet* set, Workers::FileName name) {
    const Name text = spelled(name);
    return std::make_unique<BufTempFile>(
        pg_call([&] { return BufFileCreateFileSet(set, text.data()); }), set, text);
}

std::unique_ptr<SharedFile> open_shared_file(FileSet* set, Workers::FileName name) {
    const Name text = spelled(name);
    return std::make_unique<BufTempFile>(
        pg_call([&] { return BufFileOpenFileSet(set, text.data(), O_RDONLY, false); }), set, text);
}

}  // namespace omega::pg
