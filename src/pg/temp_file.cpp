#include "pg/temp_file.h"

#include "pg/boundary.h"

namespace omega::pg {

BufTempFile::BufTempFile() : file_(pg_call([] { return BufFileCreateTemp(false); })) {}

void BufTempFile::write(std::span<const std::byte> bytes) {
    pg_call([&] { BufFileWrite(file_, const_cast<std::byte*>(bytes.data()), bytes.size()); });
}

void BufTempFile::rewind() {
    pg_call([&] {
        if (BufFileSeek(file_, 0, 0, SEEK_SET) != 0)
            ereport(ERROR, (errcode_for_file_access(), errmsg("could not rewind temporary file")));
    });
}

void BufTempFile::read(std::span<std::byte> bytes) {
    pg_call([&] {
        if (BufFileRead(file_, bytes.data(), bytes.size()) != bytes.size())
            ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("unexpected end of temporary file")));
    });
}

void BufTempFile::discard() {
    pg_call([&] { BufFileClose(file_); });
}

}  // namespace omega::pg
