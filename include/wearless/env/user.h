/* SPDX-License-Identifier: GPL-2.0 */
/* The environment of the core in userspace: libc, pthreads and liburcu. */
#ifndef WEARLESS_ENV_USER_H
#define WEARLESS_ENV_USER_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t s32;
typedef int64_t s64;

#define wl_likely(condition) __builtin_expect(!!(condition), 1)
#define wl_unlikely(condition) __builtin_expect(!!(condition), 0)
#define wl_snprintf snprintf

/* Zeroed memory, or NULL. Large requests cost nothing until touched. */
void *wl_alloc(size_t bytes);
void wl_free(void *memory);

/* Plain / and % on 64-bit values do not link in a 32-bit kernel. */
static inline u64 wl_div(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

/* Position of the highest set bit, counted from 1; 0 for 0. */
static inline u32 wl_fls(u64 value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

/* Lets other tasks run during a long loop. */
static inline void wl_yield(void)
{
}

static inline void wl_prefetch(const void *address)
{
	__builtin_prefetch(address);
}

/* Accesses that may race with a reader who holds no lock. */
#define wl_read_once(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define wl_write_once(place, value) \
	__atomic_store_n(&(place), value, __ATOMIC_RELEASE)

#endif
