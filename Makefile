MODULE_big = omega_am
EXTENSION = omega_am
DATA = $(wildcard sql/omega_am--*.sql)
PGFILEDESC = "omega_am - multidimensional index access methods"

CORE_SOURCES = $(wildcard src/core/*.cpp src/core/*/*.cpp)
PG_SOURCES = $(wildcard src/pg/*.cpp src/pg/*/*.cpp)
OBJS = $(CORE_SOURCES:.cpp=.o) $(PG_SOURCES:.cpp=.o)

PG_CXXFLAGS = -std=c++20 -Isrc -fvisibility=hidden -MMD -MP
SHLIB_LINK = -lstdc++ -lhwy
EXTRA_CLEAN = $(OBJS:.o=.d)
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# The core is compiled without PostgreSQL's include path, so it cannot come to depend on it.
$(CORE_SOURCES:.cpp=.o): override CPPFLAGS =

-include $(OBJS:.o=.d)
