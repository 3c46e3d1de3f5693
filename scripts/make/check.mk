# SPDX-License-Identifier: GPL-2.0
# Tests that need no VM. Each directory tests/NAME that holds *_test.cpp files
# is one Criterion program, built with ASan and UBSan from all its sources and
# those of tests/support.

SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
$(eval $(call flavour,asan,$$(CXX),$$(SANITIZE) -Itests))

SUITES := $(sort $(patsubst tests/%/,%,$(dir $(wildcard tests/*/*_test.cpp))))
SUITE_PROGRAMS := $(SUITES:%=$(BUILD)/tests/%)
SUPPORT_SOURCES := $(wildcard tests/support/*.cpp)

define suite
$(BUILD)/tests/$(1): $(call objects,asan,$(wildcard tests/$(1)/*.cpp) $(SUPPORT_SOURCES)) \
		$(BUILD)/asan/libwearless.a
	@mkdir -p $$(@D)
	@echo "  LD  $$@"
	@$$(CXX) $$(SANITIZE) $$^ $$(LIBS) -lcriterion -o $$@
endef
$(foreach name,$(SUITES),$(eval $(call suite,$(name))))

# Tests run from the project's root, and find the program in $WEARLESS.
.PHONY: check check-programs
check-programs: $(BUILD)/wearless $(SUITE_PROGRAMS)
check: check-programs ## run the tests that need no VM
	@for suite in $(SUITE_PROGRAMS); do \
		WEARLESS=$(abspath $(BUILD)/wearless) $$suite --ignore-warnings || exit; done
