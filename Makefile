# `make` writes ./devsim, and all else under build/. tests/README.md describes the test targets.
# Settings can be given on the command line, or kept in .local.mk.
-include .local.mk

# release, asan (with UBSan), tsan or fuzz. Each has its own folder under build/.
VARIANT ?= release
# With 0, SUNDIALS is not needed and continuous models are refused.
SUNDIALS ?= 1
PYTHON ?= /usr/bin/python3

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: needed all program generated demo clean install uninstall dist deb test unit bench fuzz format check-format tidy FORCE

BUILD ?= build/$(VARIANT)$(if $(filter 0,$(SUNDIALS)),-no-sundials)
GEN := build/generated

# ---- Packages. Only `make setup` installs any. WITH adds other purposes from packaging/packages.txt.

FOR_all := build $(if $(filter 0,$(SUNDIALS)),,sundials)
FOR_test := pictures deb test
FOR_deb := deb
FOR_bench := bench test
FOR_fuzz := fuzz
FOR_format := style
FOR_check-format := style
FOR_tidy := style
packages = @CC='$(CC)' CXX='$(CXX)' CPPFLAGS='$(CPPFLAGS)' PYTHON='$(PYTHON)' sh packaging/packages.sh $(1)

ifneq ($(filter setup,$(MAKECMDGOALS)),)

# The other goals go to a new make, since the rules below look at what is installed as they are read.
.PHONY: $(MAKECMDGOALS)
LATER_GOALS := $(filter-out setup,$(MAKECMDGOALS))

setup:
	$(call packages,install $(FOR_all) $(FOR_test) $(FOR_bench) $(WITH))
	@$(foreach goal,$(LATER_GOALS),$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) $(goal) &&) true

$(LATER_GOALS): setup
	@:

else

.DEFAULT_GOAL := all

needed:
	$(call packages,check $(FOR_all) $(foreach goal,$(MAKECMDGOALS),$(FOR_$(goal))))

# ---- Sources

FOLDERS := support lexer parser runtime/vm runtime/sim runtime/solver runtime/trace analysis cli \
  cli/experiment cli/flatten cli/graph
files = $(sort $(wildcard $(foreach folder,$(1),$(addprefix $(folder)/,$(2)))))

LEFT_OUT := $(if $(filter 0,$(SUNDIALS)),runtime/solver/sundials%,runtime/solver/no_sundials.c)
SOURCES := $(filter-out $(LEFT_OUT),$(call files,$(FOLDERS),*.c *.cpp *.l *.y))
STDLIB := $(call files,stdlib,*.devs)
GENERATED := $(patsubst %.y,$(GEN)/%.tab.h,$(filter %.y,$(SOURCES))) \
  $(if $(wildcard lexer/embed.sh),$(GEN)/lexer/library_files.inc)

objects = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
OBJECTS := $(call objects,$(filter-out cli/main.c,$(SOURCES)))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
UNIT_HELPERS := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
FUZZERS := $(patsubst %.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_HELPERS := $(call objects,$(filter-out tests/fuzz/fuzz_%,$(wildcard tests/fuzz/*.c)))

# ---- Flags

SANITIZE_asan := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZE_tsan := -fsanitize=thread
SANITIZE_fuzz := $(SANITIZE_asan) -fsanitize=fuzzer-no-link
OPT ?= $(if $(filter release,$(VARIANT)),-O2,-O1)
ifeq ($(VARIANT),fuzz)
CC := clang
CXX := clang++
endif

# Loading two fields as one vector just after they were stored apart stalls the processor, at every step of a run.
NO_PAIRING = $(if $(filter -O2 -O3,$(OPT)),-fno-tree-slp-vectorize)
# A fused multiply-add rounds differently, and a trace must be the same on every machine.
CODE_FLAGS = $(OPT) $(NO_PAIRING) -g -Wall -Wextra $(if $(WERROR),-Werror) -ffp-contract=off -fno-math-errno -pthread \
  $(SANITIZE_$(VARIANT))
ALL_CPPFLAGS = -I. -I$(GEN) -D_POSIX_C_SOURCE=200809L -D_DEFAULT_SOURCE -DDEVSIM_SUNDIALS=$(SUNDIALS) \
  $(SUNDIALS_CPPFLAGS) $(CPPFLAGS)
ALL_CFLAGS = -std=c11 -Wstrict-prototypes $(CODE_FLAGS) $(CFLAGS)
ALL_CXXFLAGS = -std=c++17 -fno-exceptions -fno-rtti $(CODE_FLAGS) $(CXXFLAGS)
# Loading libstdc++ or SUNDIALS as shared libraries would take longer than running a small model.
LIBRARIES = $(SUNDIALS_LIBS) -lyaml -l:libstdc++.a -lm $(LDLIBS)
# So would the sanitizers' libraries, which only clang links statically by itself.
STATIC_asan = $(if $(findstring clang,$(CC)),,-static-libasan -static-libubsan)
LINK = $(CC) $(ALL_CFLAGS) $(STATIC_$(VARIANT)) -Wl,--gc-sections,--as-needed $(LDFLAGS) -o $@ $(filter %.o %.a,$^)

ifneq ($(SUNDIALS),0)
# The CVODE and IDA archives hold the serial vector, the matrices and the linear solvers too. 7.x adds a core archive,
# which needs MPI where SUNDIALS was built with it, as Debian's is.
FIND_LIBRARY = $(CC) $(patsubst -L%,-B%,$(filter -L%,$(LDFLAGS))) -print-file-name
SUNDIALS_CORE := $(filter /%,$(shell $(FIND_LIBRARY)=libsundials_core.a 2>/dev/null))
SUNDIALS_CPPFLAGS ?= $(if $(SUNDIALS_CORE),$(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags mpi-c)))
SUNDIALS_ARCHIVES := $(patsubst %,$(GEN)/libsundials_%.a,cvode ida $(if $(SUNDIALS_CORE),core))
SUNDIALS_LIBS := $(SUNDIALS_ARCHIVES) $(BUILD)/libdevsim.a \
  $(if $(SUNDIALS_CORE),$(shell pkg-config --silence-errors --libs mpi-c))
endif

# Rewrites the target only when the text differs, so that what depends on it is rebuilt only then.
remember = @mkdir -p $(@D); printf '%s\n' '$(subst ','\'',$(1))' | cmp -s - $@ || printf '%s\n' '$(subst ','\'',$(1))' >$@
show = $(if $(V),,@echo '$(1)';)

# ---- The program

all: $(if $(wildcard cli/main.c),$(if $(filter release,$(VARIANT)),devsim,program),$(BUILD)/libdevsim.a)
program: $(BUILD)/devsim
generated: $(GENERATED) $(SUNDIALS_ARCHIVES) $(patsubst %.l,$(GEN)/%.c,$(filter %.l,$(SOURCES)))

devsim: $(BUILD)/devsim FORCE
	@cmp -s $< $@ || cp -f $< $@

$(BUILD)/devsim: $(BUILD)/cli/main.o $(BUILD)/libdevsim.a
	$(call show,link $@) $(LINK) $(LIBRARIES)

$(BUILD)/libdevsim.a: $(OBJECTS) $(SUNDIALS_ARCHIVES) $(BUILD)/objects.list
	@rm -f $@; $(AR) qcsT $@ $(OBJECTS)

$(BUILD)/objects.list: FORCE
	$(call remember,$(OBJECTS))

$(BUILD)/flags: FORCE | needed
	$(call remember,$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) $(CXXFLAGS) $(LDFLAGS))

$(BUILD)/%.o: %.c $(BUILD)/flags | $(GENERATED)
	@mkdir -p $(@D)
	$(call show,cc $<) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: $(GEN)/%.c $(BUILD)/flags | $(GENERATED)
	@mkdir -p $(@D)
	$(call show,cc $<) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: %.cpp $(BUILD)/flags
	@mkdir -p $(@D)
	$(call show,c++ $<) $(CXX) $(ALL_CPPFLAGS) $(ALL_CXXFLAGS) -MMD -MP -c $< -o $@

$(GEN)/%.c: %.l | needed
	@mkdir -p $(@D)
	$(call show,flex $<) flex -o $@ $<

$(GEN)/%.c $(GEN)/%.tab.h: %.y | needed
	@mkdir -p $(@D)
	$(call show,bison $<) bison -Wall $(if $(WERROR),-Werror) --header=$(GEN)/$*.tab.h -o $(GEN)/$*.c $<

# SUNDIALS uses some of what it allocates unchecked, so its copy here calls allocators that never give NULL.
$(GEN)/libsundials_%.a: | needed
	@mkdir -p $(@D)
	$(call show,copy $(@F)) objcopy $(foreach name,malloc calloc realloc,--redefine-sym $(name)=sundials_$(name)) \
	  "$$($(FIND_LIBRARY)=$(@F))" $@

$(GEN)/stdlib.list: FORCE
	$(call remember,$(STDLIB))

$(GEN)/lexer/library_files.inc: lexer/embed.sh $(STDLIB) $(GEN)/stdlib.list
	@mkdir -p $(@D)
	$(call show,embed stdlib) sh $< $(STDLIB) >$@

demo: all
	./devsim models/shop.devs --until 6 --format text

clean:
	rm -rf build devsim

# ---- Installing. docs/install.md describes these.

PREFIX ?= /usr/local
DIST ?= build
VERSION = $(shell sed -n 's/^.define DEVSIM_VERSION "\(.*\)"/\1/p' cli/version.h)

install: program
install uninstall:
	@sh packaging/install.sh $@ "$(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))" $(BUILD)/devsim

dist:
	@mkdir -p "$(DIST)"; sh packaging/dist.sh devsim-$(VERSION) "$(DIST)/devsim-$(VERSION).tar.gz"

deb: needed program
	@mkdir -p "$(DIST)"; sh packaging/deb.sh $(VERSION) $(BUILD)/devsim "$(DIST)" \
	  librandom123-dev $(if $(filter 0,$(SUNDIALS)),,libsundials-dev)

# ---- Tests

IN_TESTS = DEVSIM_BUILD=$(BUILD) PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=tests $(PYTHON)

# T chooses files or folders, and PYTEST_FLAGS passes options on.
T ?= tests README.md docs models
CHOSEN_UNIT_TESTS = $(if $(filter tests tests/ tests/unit tests/unit/,$(T)),$(UNIT_TESTS),\
  $(patsubst %.c,$(BUILD)/%,$(filter tests/unit/%.c,$(T))))

test: needed $(if $(filter-out tests/unit%,$(T)),all) $(CHOSEN_UNIT_TESTS)
	@$(IN_TESTS) -m pytest -c tests/pytest.ini --rootdir=. -p runners.plugin $(PYTEST_FLAGS) $(wildcard $(T))

unit: $(UNIT_TESTS)

$(BUILD)/tests/unit/helpers.a: $(UNIT_HELPERS)
	@rm -f $@; $(AR) qcsT $@ $^

$(UNIT_TESTS): %: %.o $(BUILD)/tests/unit/helpers.a $(BUILD)/libdevsim.a
	$(call show,link $@) $(LINK) $(shell pkg-config --libs check) $(LIBRARIES)

fuzz: needed
	@$(MAKE) VARIANT=fuzz $(FUZZERS:%=build/fuzz/%)

$(FUZZERS:%=$(BUILD)/%): %: %.o $(FUZZ_HELPERS) $(BUILD)/libdevsim.a
	$(call show,link $@) $(LINK) -fsanitize=fuzzer $(LIBRARIES)

# B chooses the cases, and `B=--help` says more.
bench: needed all $(BUILD)/baseline
	@$(IN_TESTS) -m bench $(B)

# The unit of time must not change with our flags.
$(BUILD)/baseline: tests/bench/baseline.c | needed
	$(call show,cc $<) $(CC) -O2 -Wall -Wextra $(if $(WERROR),-Werror) $< -lm -o $@

# ---- Style. F chooses the files.

F ?= $(call files,$(FOLDERS) tests/*,*.c *.h *.cpp)

format: needed
	@clang-format -i $(F)

check-format: needed
	@clang-format --dry-run -Werror $(F)

tidy: $(addprefix tidy/,$(filter %.c,$(F)))

tidy/%: FORCE | needed $(GENERATED)
	$(call show,tidy $*) clang-tidy --quiet $* -- $(ALL_CPPFLAGS) -std=c11 -Wall -Wextra -fno-caret-diagnostics

-include $(call files,$(addprefix $(BUILD)/,$(FOLDERS) tests/*),*.d)

endif # setup
