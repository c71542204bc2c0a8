// What a build writes before it loads any entry: the metapage, with each column's encoding, and the
// dictionaries.
#pragma once

#include "pg/callbacks.h"

namespace omega::pg {

void write_first_pages(Relation index, ForkNumber fork) RAISES;

// Puts the values of a sample of the table into the dictionaries, in their sort order, so that
// ranges and prefixes have few runs of codes. The load adds those that the sample has missed.
void seed_dictionaries(Relation heap, Relation index, IndexInfo* info) RAISES;

}  // namespace omega::pg
