/* SPDX-License-Identifier: GPL-2.0 */
/* The table of policies. A new one is a file here and a line below. */
#ifndef WEARLESS_POLICIES_H
#define WEARLESS_POLICIES_H

#include <wearless/policy.h>

/* clang-format off */
#define WL_POLICIES(each) \
	each(wl_lru)
/* clang-format on */

#define WL_DECLARE_POLICY(symbol) extern const struct wl_policy_type symbol;
WL_POLICIES(WL_DECLARE_POLICY)

#endif
