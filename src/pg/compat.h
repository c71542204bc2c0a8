// Every difference between PostgreSQL 15 to 19 that this extension meets. Include this file, and
// add to the one of its topic.
#pragma once

#include "pg/postgres_api.h"

// A new version can change what the planner and the executor expect without any compiler's notice.
#if PG_VERSION_NUM < 150000
#error "omega_am needs PostgreSQL 15 or later"
#elif PG_VERSION_NUM >= 200000
#error "omega_am has not been tested with PostgreSQL 20 or later: build it for one of 15 to 19"
#endif

#include "pg/compat/catalog.h"
#include "pg/compat/datetime.h"
#include "pg/compat/executor.h"
#include "pg/compat/paths.h"
#include "pg/compat/query.h"
#include "pg/compat/storage.h"
