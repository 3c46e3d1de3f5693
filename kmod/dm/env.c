// SPDX-License-Identifier: GPL-2.0
/* The parts of the core's kernel environment that are not inline. */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/zstd.h>

#include "target.h"

/* Set-up fails rather than wake the OOM killer. */
#define SETUP_GFP (GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)
#define ZSTD_LEVEL 1

/* Leaves the system a sixteenth of its memory to live on. */
bool wearless_memory_available(u64 bytes)
{
	return (bytes >> PAGE_SHIFT) + totalram_pages() / 16 <
	       (u64)si_mem_available();
}

void *wl_alloc(size_t bytes)
{
	/* vmalloc does not honour SETUP_GFP throughout, so look first. */
	if (bytes > INT_MAX || !wearless_memory_available(bytes))
		return NULL;
	return kvzalloc(bytes, SETUP_GFP);
}

void wl_free(void *memory)
{
	kvfree(memory);
}

/* kmalloc aligns a power of two to its size, so a block lies in one page. */
void *wl_alloc_block(void)
{
	if (PAGE_SIZE == WL_BLOCK_BYTES)
		return (void *)__get_free_page(SETUP_GFP);
	return kmalloc(WL_BLOCK_BYTES, SETUP_GFP);
}

void wl_free_block(void *block)
{
	if (PAGE_SIZE == WL_BLOCK_BYTES)
		free_page((unsigned long)block);
	else
		kfree(block);
}

void wl_wait(wl_condition *condition, wl_mutex *mutex)
{
	DEFINE_WAIT(wait);

	prepare_to_wait(condition, &wait, TASK_UNINTERRUPTIBLE);
	mutex_unlock(mutex);
	io_schedule();
	finish_wait(condition, &wait);
	mutex_lock(mutex);
}

struct wl_codec {
	zstd_parameters parameters;
	zstd_cctx *packer;
	zstd_dctx *unpacker;
	struct wl_arena arena;
};

struct wl_codec *wl_codec_create(size_t max_bytes)
{
	struct wl_codec *codec = wl_alloc(sizeof(*codec));
	size_t unpacker_bytes = zstd_dctx_workspace_bound();
	size_t packer_bytes;

	if (!codec)
		return NULL;
	codec->parameters = zstd_get_params(ZSTD_LEVEL, max_bytes);
	packer_bytes = zstd_cctx_workspace_bound(&codec->parameters.cParams);
	/* Both return NULL for a workspace that is NULL. */
	codec->packer = zstd_init_cctx(
		WL_ARRAY(&codec->arena, u8, packer_bytes), packer_bytes);
	codec->unpacker = zstd_init_dctx(
		WL_ARRAY(&codec->arena, u8, unpacker_bytes), unpacker_bytes);
	if (codec->packer && codec->unpacker)
		return codec;
	wl_codec_destroy(codec);
	return NULL;
}

void wl_codec_destroy(struct wl_codec *codec)
{
	if (codec)
		wl_arena_free(&codec->arena);
	wl_free(codec);
}

size_t wl_compress(struct wl_codec *codec, void *to, size_t room,
		   const void *from, size_t bytes)
{
	size_t size = zstd_compress_cctx(codec->packer, to, room, from, bytes,
					 &codec->parameters);

	cond_resched();
	return zstd_is_error(size) ? 0 : size;
}

size_t wl_decompress(struct wl_codec *codec, void *to, size_t room,
		     const void *from, size_t bytes)
{
	size_t size =
		zstd_decompress_dctx(codec->unpacker, to, room, from, bytes);

	return zstd_is_error(size) ? 0 : size;
}
