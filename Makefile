# The extension, as PGXS builds it. The targets beyond PGXS's own are in scripts/targets.mk.

MODULE_big = omega_am
EXTENSION = omega_am omega_am_types omega_am_citext omega_am_postgis
DATA = $(wildcard sql/omega_am*--*.sql)
PGFILEDESC = "omega_am - multidimensional index access methods"

sources_under = $(sort $(wildcard $1/*.cpp $1/*/*.cpp $1/*/*/*.cpp))
CORE_SOURCES = $(call sources_under,src/core)
PG_SOURCES = $(call sources_under,src/pg)

include scripts/units.mk
$(call write_units,$(CORE_SOURCES) $(PG_SOURCES))
CORE_OBJS = $(patsubst %.cpp,%.o,$(call units,$(CORE_SOURCES)))
OBJS = $(CORE_OBJS) $(patsubst %.cpp,%.o,$(call units,$(PG_SOURCES)))

# A compiler may fuse a multiplication in a loop's vectors and not in its remainder. An entry's rank
# by distance would then change when its leaf does, and a search could return it twice.
COMMON_CXXFLAGS = -std=c++20 -ffp-contract=off -Isrc -MMD -MP $(if $(WERROR),-Werror)
CORE_LIBS = -lhwy
# As system headers, PostgreSQL's raise no warnings about C that is no longer C++.
PG_CPPFLAGS = -isystem $(includedir_server)
# To describe every template's variables would take a fifth of the build. -g1 keeps what a backtrace
# and a profile need.
PG_CXXFLAGS = $(COMMON_CXXFLAGS) -g1 -fvisibility=hidden -fvisibility-inlines-hidden -fno-plt $(ASSERTIONS) $(EXTRA_CXXFLAGS)
# src/pg/highway_runtime.cpp makes Highway's library unnecessary on x86-64.
SHLIB_LINK = -Wl,--version-script=src/exports.map -Wl,--as-needed $(CORE_LIBS) -lstdc++ -lm
EXTRA_CLEAN = $(OBJS:.o=.d) build
override with_llvm = no

REGRESS = $(sort $(basename $(notdir $(filter-out $(DATA),$(wildcard sql/*.sql)))))
REGRESS_OPTS = --load-extension=omega_am --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --load-extension=omega_am --inputdir=test/isolation
TAP_TESTS = 1
PROVE_TESTS = test/tap/t/*.pl

PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifneq ($(PGXS),)
# The core has assertions of its own, which are on if the server's are.
ASSERTIONS := $(shell grep -qs '^.define USE_ASSERT_CHECKING' \
    '$(shell $(PG_CONFIG) --includedir-server)/pg_config.h' && echo -DOMEGA_ASSERTIONS)
include $(PGXS)
# PGXS assigns this itself, so it can be added to only here.
PG_PROVE_FLAGS += -I $(CURDIR)/test/tap/lib
else
# "make demo" and "make test" must get as far as installing PostgreSQL.
.PHONY: all install installcheck clean
all install installcheck clean:
	$(error PGXS not found: install PostgreSQL's server headers, or set PG_CONFIG)
endif

# The core is compiled without PostgreSQL's include path, so it cannot come to depend on it.
$(CORE_OBJS): override CPPFLAGS =
$(CORE_OBJS): override CXXFLAGS += -O3

# These make GCC faster. Left to itself, it spends a tenth of its time on collecting garbage, to save
# a fifth of its memory.
ifeq ($(findstring clang,$(shell $(CXX) --version 2>/dev/null)),)
$(OBJS): override CXXFLAGS += --param ggc-min-heapsize=786432 $(INCLUDE_PRECOMPILED)
$(foreach part,core pg,$(eval $(call precompile_for,$(part))))
$(PRECOMPILED)/%.h.gch: src/%.h
	@mkdir -p $(@D)
	$(COMPILE.cc) -o $@ -x c++-header $<
endif

# "make clean all" removes the units after they were written.
$(filter $(UNIT_PREFIX)%,$(OBJS:.o=.cpp)):
	$(call write_units,$(CORE_SOURCES) $(PG_SOURCES))

-include $(OBJS:.o=.d)
include scripts/targets.mk
