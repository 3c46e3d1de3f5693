# SPDX-License-Identifier: GPL-2.0
# The core as C for 32-bit ARM without a floating-point unit. The kernel has no
# helpers for 64-bit division or floating point, so none may be called.

ARM32_FLAGS := --target=arm-linux-gnueabihf -march=armv7-a -mfloat-abi=soft -D__ARM_PCS_VFP \
	-isystem /usr/arm-linux-gnueabihf/include -std=gnu11 -Os -Wall -Wvla -Werror -Iinclude

$(BUILD)/arm32/%.o: %.c
	@mkdir -p $(@D)
	@$(CLANG) $(ARM32_FLAGS) -MMD -MP -c $< -o $@

.PHONY: check-arm32
check-arm32: $(call objects,arm32,$(CORE_SOURCES)) ## check that the core suits 32-bit ARM kernels
	@nm -Au $^ >$(BUILD)/arm32/undefined
	@! grep -E '__aeabi_(u?ldivmod|[df]|u?[il]2[df])|__u?(div|mod)di3' $(BUILD)/arm32/undefined
