// SPDX-License-Identifier: GPL-2.0
// Policies written the plain, slow way, straight from their rules.
#pragma once

#include <wearless/policy.h>

namespace wearless::test {

// A spec that runs the plain model of `real`, with the same parameters.
wl_policy_spec model_of(const wl_policy_spec &real);

} // namespace wearless::test
