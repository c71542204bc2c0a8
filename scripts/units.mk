# Each directory is compiled as one unit, a file that includes its sources. Reading the headers takes
# most of a compiler's time, and this way it reads them once for a directory. The price is that two
# files of one directory cannot give one name to different things, even in unnamed namespaces.
#
# SEPARATE=1 compiles each file alone, which shows a missing #include.

# Highway has these files include themselves, once for each instruction set.
ALONE = src/core/kernels.cpp src/core/key/plane.cpp src/pg/highway_runtime.cpp

# Clang's analyzer looks into the files that a unit includes only if the unit has this name.
UNIT_PREFIX = build/units/UnifiedSource-

# $(call units,SOURCES) gives the files to compile for some sources.
ifdef SEPARATE
units = $1
else
units = $(filter $(ALONE),$1) \
    $(patsubst %-,$(UNIT_PREFIX)%.cpp,$(subst /,-,$(sort $(dir $(filter-out $(ALONE),$1)))))
endif

# $(call write_units,SOURCES) rewrites each of their units whose list of files has changed.
write_units = $(shell scripts/write-units $(UNIT_PREFIX) $(filter-out $(ALONE),$1))

# The units of src/core share one precompiled header, and those of src/pg another. Make cannot
# see a change in the server's headers, so each version of those gets a directory.
PRECOMPILED = build/precompiled/$(VERSION)

# $(call precompile_for,PART) has the units of src/PART start with src/PART/precompiled.h, which is
# compiled with their flags. GCC looks for the result first, and reads the headers if it is unfit.
define precompile_for
$(filter $(UNIT_PREFIX)src-$1%,$(OBJS)): $(PRECOMPILED)/$1/precompiled.h.gch
$(filter $(UNIT_PREFIX)src-$1%,$(OBJS)): private INCLUDE_PRECOMPILED = -iquote $(PRECOMPILED) -include $1/precompiled.h
-include $(PRECOMPILED)/$1/precompiled.h.d
endef
