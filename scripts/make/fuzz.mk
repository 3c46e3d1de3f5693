# SPDX-License-Identifier: GPL-2.0
# Fuzzing. tests/fuzz/NAME.cpp is one libFuzzer program, run by fuzz-NAME. Its
# corpus grows in $(BUILD)/fuzzers/NAME.corpus from the files, if any, that match
# tests/data/samples/NAME*; a failing input is left beside the corpus.

FUZZ_CXX ?= clang++
FUZZ_SECONDS ?= 60
FUZZ_FLAGS := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
$(eval $(call flavour,fuzz,$$(FUZZ_CXX),$$(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -Itests))

FUZZERS := $(basename $(notdir $(wildcard tests/fuzz/*.cpp)))

$(BUILD)/fuzzers/%: $(BUILD)/fuzz/tests/fuzz/%.o $(BUILD)/fuzz/libwearless.a
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(FUZZ_CXX) $(FUZZ_FLAGS) -fsanitize=fuzzer $^ $(LIBS) -o $@

fuzz_seeds = $(wildcard tests/data/samples/$(filter-out any_trace,$(1))*)

.PHONY: fuzz $(FUZZERS:%=fuzz-%)
fuzz: $(FUZZERS:%=fuzz-%) ## run every fuzzer for FUZZ_SECONDS (60)
$(FUZZERS:%=fuzz-%): fuzz-%: $(BUILD)/fuzzers/%
	@mkdir -p $<.corpus
	@$(if $(call fuzz_seeds,$*),cp $(call fuzz_seeds,$*) $<.corpus)
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=10 -artifact_prefix=$<. $<.corpus \
		2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "  FUZZ $*: $$(tail -n 1 $<.log)"
