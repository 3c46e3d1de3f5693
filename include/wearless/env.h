/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the portable core needs from its host. Kbuild compiles the core as C
 * and userspace compiles it as C++; only this header tells the two apart.
 */
#ifndef WEARLESS_ENV_H
#define WEARLESS_ENV_H

#ifdef __KERNEL__
#include <wearless/env/kernel.h>
#else
#include <wearless/env/user.h>
#endif

#endif
