# Targets for trying and developing the extension; docs/contributing.md describes them.

export PG_CONFIG

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
# A quiet build that counts the files as they are compiled.
BUILD = JOBS=$(JOBS) scripts/build

# ---- Programs that link the core -----------------------------------------------------------------

SUPPORT_SOURCES = $(wildcard test/support/*.cpp)
UNIT_SOURCES = $(wildcard test/unit/*.cpp)
$(call write_units,$(SUPPORT_SOURCES) $(UNIT_SOURCES))
FUZZERS = $(basename $(notdir $(wildcard test/fuzz/*.cpp)))
MICROBENCHMARKS = $(basename $(notdir $(wildcard test/bench/*.cpp)))

FUZZ_CXX ?= clang++
TEST_CXXFLAGS = $(COMMON_CXXFLAGS) -Itest -Wall -fno-strict-aliasing -fwrapv
SANITIZERS = -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
    -DOMEGA_ASSERTIONS
UNIT_LIBS = -lgmock -lgtest_main -lgtest -lrapidcheck $(CORE_LIBS) -pthread

# $(call objects,FLAVOUR,FILES)
objects = $(patsubst %.cpp,build/$1/%.o,$2)
SHARED_UNITS = $(call units,$(SUPPORT_SOURCES) $(CORE_SOURCES))
TEST_UNITS = $(call units,$(UNIT_SOURCES))
SUPPORT_OBJS = $(call objects,plain,$(call units,$(SUPPORT_SOURCES)))

# $(call flavour,FLAVOUR,COMPILER AND FLAGS)
define flavour
build/$1/%.o: %.cpp
	@mkdir -p $$(@D)
	$2 $$(TEST_CXXFLAGS) -c -o $$@ $$<
endef
$(eval $(call flavour,plain,$$(CXX) -O1))
$(eval $(call flavour,asserting,$$(CXX) -O1 -DOMEGA_ASSERTIONS))
$(eval $(call flavour,optimised,$$(CXX) -O3))
$(eval $(call flavour,sanitized,$$(CXX) $$(SANITIZERS)))
$(eval $(call flavour,fuzzed,$$(FUZZ_CXX) $$(SANITIZERS) -fsanitize=fuzzer-no-link))
# Optimising the tests themselves takes longer than it saves.
$(call objects,sanitized,$(TEST_UNITS)) $(call objects,asserting,$(TEST_UNITS)): TEST_CXXFLAGS += -O0
-include $(wildcard $(addprefix build/*/,$(addsuffix .d,build/units/* src/core/* src/core/*/* src/core/*/*/* test/*/* test/*/*/*)))
.SECONDARY:

# Linked every time, because UNIT_SOURCES may name other files than it did last time.
.PHONY: build/unit build/unit-sanitized
build/unit: $(call objects,asserting,$(TEST_UNITS) $(SHARED_UNITS))
	$(CXX) -o $@ $^ $(UNIT_LIBS)

build/unit-sanitized: $(call objects,sanitized,$(TEST_UNITS) $(SHARED_UNITS))
	$(CXX) $(SANITIZERS) -o $@ $^ $(UNIT_LIBS)

build/fuzz/%: $(call objects,fuzzed,test/fuzz/%.cpp $(SHARED_UNITS))
	@mkdir -p $(@D)
	$(FUZZ_CXX) $(SANITIZERS) -fsanitize=fuzzer -o $@ $^ $(filter-out -lgtest_main,$(UNIT_LIBS))

build/bench/%: build/optimised/test/bench/%.o $(SUPPORT_OBJS) $(CORE_OBJS)
	@mkdir -p $(@D)
	$(CXX) -o $@ $^ -lbenchmark_main -lbenchmark $(filter-out -lgtest_main,$(UNIT_LIBS))

build/replay: build/optimised/test/papers/replay.o
build/testbed: $(call objects,plain,$(wildcard test/papers/testbed/*.cpp))
build/replay build/testbed: $(call objects,optimised,test/papers/experiment.cpp test/papers/kd_tree.cpp) \
    $(SUPPORT_OBJS) $(CORE_OBJS)
	$(CXX) -o $@ $^ $(CORE_LIBS) -pthread

# ---- Tests ---------------------------------------------------------------------------------------

RUN_TESTS = scripts/python scripts/run_tests.py --jobs $(JOBS)
FUZZ_SECONDS ?= 60
OMEGA_STRESS_SECONDS ?= 300

.PHONY: stage test test-versions test-cassert twins stress fuzz microbench

# A private installation that lasts, for work by hand: PG_CONFIG=build/stage/bin/pg_config.
stage:
	+@$(BUILD) all
	@scripts/stage --link build/stage

test:
	@scripts/install-packages test
	+@$(RUN_TESTS) $(if $(SANITIZE),--sanitize) $(T)

test-versions:
	+@scripts/test-versions $(VERSIONS)

test-cassert:
	@scripts/install-packages test cassert
	+@JOBS=$(JOBS) scripts/test-cassert

# This runs outside "make test", so that each round's verdict shows as it comes.
twins:
	@scripts/install-packages test
	+@$(BUILD) all
	@OMEGA_QUERIES=$(or $(OMEGA_QUERIES),100000) scripts/with-cluster scripts/python -m twins

stress:
	@scripts/install-packages test
	+@OMEGA_STRESS_SECONDS=$(OMEGA_STRESS_SECONDS) $(RUN_TESTS) --verbose test/tap/t/*stress*.pl

fuzz:
	@scripts/install-packages fuzz
	+@$(BUILD) $(FUZZERS:%=build/fuzz/%)
	@set -e; for name in $(FUZZERS); do \
	    mkdir -p build/corpus/$$name; \
	    build/fuzz/$$name -max_total_time=$(FUZZ_SECONDS) -timeout=10 -len_control=0 -print_final_stats=1 \
	        -artifact_prefix=build/fuzz/$$name- $(FUZZ_FLAGS) build/corpus/$$name; \
	done

microbench:
	@scripts/install-packages bench
	+@$(BUILD) $(MICROBENCHMARKS:%=build/bench/%)
	@set -e; for name in $(MICROBENCHMARKS); do build/bench/$$name $(MICROBENCH_FLAGS); done

# ---- Measurements --------------------------------------------------------------------------------

# Everything fits in memory, and a query has one process.
MEASURING_SETTINGS = shared_buffers=1GB work_mem=64MB maintenance_work_mem=256MB max_wal_size=8GB \
    random_page_cost=1.1 jit=off autovacuum=off max_parallel_workers_per_gather=0
MEASURE = scripts/with-cluster $(MEASURING_SETTINGS:%=-c %) scripts/python -m

# These sections get a cluster of their own. Autovacuum would clean the tables that they measure.
STOCK_SECTIONS = apps live harmless traps workers prices groups queue
MEASURE_STOCK = scripts/with-cluster -c autovacuum=off scripts/python -m

SCALE ?= 1

# Without SECTIONS, "make bench" runs what the page shows, with two rounds in a race to save time.
PAGE_SECTIONS = apps readings orders trips survey points boxes bookings star facets
CHOSEN_SECTIONS = $(or $(SECTIONS),$(PAGE_SECTIONS))
CHOSEN_STOCK = $(if $(filter all,$(SECTIONS)),$(STOCK_SECTIONS),$(filter $(STOCK_SECTIONS),$(CHOSEN_SECTIONS)))
CHOSEN_TUNED = $(filter-out $(STOCK_SECTIONS),$(CHOSEN_SECTIONS))

# Only that run, at full scale, replaces the manual's page. Any other writes where it is told to. The
# environment has no say in that, since other programs use such names too.
PAGE = $(if $(SECTIONS)$(filter-out 1,$(SCALE)),,docs/performance.md)
CHART = $(if $(filter docs/performance.md,$(PAGE)),docs/benchmark.svg,$(addsuffix .svg,$(basename $(PAGE))))
FIGURES = build/bench-figures.json
BENCH_FLAGS = --scale $(SCALE) $(if $(SECTIONS),,--rounds 2) $(if $(PAGE),--figures $(FIGURES))

.PHONY: demo bench papers

# Names reach the demo as they were typed, even with a dollar sign in them.
demo: override export CSV := $(value CSV)
demo: override export QUERIES := $(value QUERIES)
demo: override export TEXT := $(value TEXT)
demo:
	@scripts/install-packages demo
	+@$(BUILD) all
	@$(MEASURE) demo

bench:
	@scripts/install-packages bench
	+@$(BUILD) all
	$(if $(PAGE),@rm -f $(FIGURES))
	$(if $(CHOSEN_STOCK),@$(MEASURE_STOCK) bench $(BENCH_FLAGS) $(CHOSEN_STOCK))
	$(if $(CHOSEN_TUNED),@$(MEASURE) bench $(BENCH_FLAGS) $(CHART:%=--chart %) $(CHOSEN_TUNED))
	$(if $(PAGE),@scripts/python -m bench.page $(FIGURES) $(PAGE))

papers:
	@scripts/install-packages papers
	+@$(BUILD) all build/replay build/testbed
	@$(MEASURE) papers $(PAPERS)

# ---- Documentation -------------------------------------------------------------------------------

.PHONY: pictures

pictures:
	@scripts/install-packages demo
	+@$(BUILD) all
	@scripts/with-cluster scripts/draw-pictures docs

# ---- Style ---------------------------------------------------------------------------------------

.PHONY: lint format units-to-lint

UNITED = $(CORE_SOURCES) $(PG_SOURCES) $(SUPPORT_SOURCES) $(UNIT_SOURCES)
units-to-lint:
	@echo $(call units,$(UNITED)) $(filter-out $(UNITED),$(call sources_under,test))

lint format:
	@scripts/install-packages lint
	@JOBS=$(JOBS) scripts/lint $(if $(filter format,$@),--format) $(FILES)

# ---- Packages ------------------------------------------------------------------------------------

RELEASE = omega_am-$(shell sed -n 's/^  "version": "\(.*\)",$$/\1/p' META.json)

.PHONY: dist deb test-install

dist:
	@mkdir -p build
	git archive --prefix=$(RELEASE)/ --output=build/$(RELEASE).tar.gz HEAD

deb:
	@scripts/install-packages deb
	@scripts/build-deb

test-install:
	@scripts/install-packages demo deb
	@scripts/test-install
