// The sizes that fix how an index's pages are laid out.
#pragma once

#include "core/page/format.h"

namespace omega {

struct Layout {
    int dimensions;
    int page_bytes;  // the part of a page that the pager leaves to the core

    // Pages take no more than this, however well they pack. Tests and experiments lower them.
    int leaf_limit = kMaxSlots;
    int directory_limit = kMaxSlots;
};

}  // namespace omega
