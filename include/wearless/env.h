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

/* Zeroed memory, or NULL. In userspace it costs nothing until touched. */
void *wl_alloc(size_t bytes);
void wl_free(void *memory);

/* One cache block of 4 KiB, fit for I/O, or NULL. */
void *wl_alloc_block(void);
void wl_free_block(void *block);

/* Zstandard, for one thread at a time and inputs of up to @max_bytes. */
struct wl_codec;
struct wl_codec *wl_codec_create(size_t max_bytes);
void wl_codec_destroy(struct wl_codec *codec);

/* Each returns the size of its output, or 0 if it does not fit or is bad. */
size_t wl_compress(struct wl_codec *codec, void *to, size_t room,
		   const void *from, size_t bytes);
size_t wl_decompress(struct wl_codec *codec, void *to, size_t room,
		     const void *from, size_t bytes);

#endif
