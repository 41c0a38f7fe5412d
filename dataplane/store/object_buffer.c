#include "dataplane/store/object_buffer.h"

#include <rte_malloc.h>
#include <rte_prefetch.h>
#include <rte_stack.h>
#include <rte_vect.h>

#define SMALL_SIZE	(2 * OTP_SEGMENT_SIZE)
#define SMALL_PER_LARGE 4

#define SMALLEST_PAGE_SIZE 4096

/*
 * Lock-free stacks, not mempools: a thread that is preempted inside a ring holds up the others,
 * and the buffer returned last is the one most likely to be in a CPU's cache.
 */
struct object_buffers {
	struct rte_stack *small;
	struct rte_stack *large;
	unsigned total;
	uint8_t memory[] __rte_cache_aligned;
};

static size_t stride(uint32_t size)
{
	return sizeof(struct object_buffer) + size;
}

unsigned object_buffers_total(unsigned count)
{
	return count + count * SMALL_PER_LARGE;
}

size_t object_buffers_memory_bytes(unsigned count)
{
	return sizeof(struct object_buffers) +
	       count * (stride(OTP_MAX_OBJECT_SIZE) + SMALL_PER_LARGE * stride(SMALL_SIZE));
}

static struct rte_stack *stack_buffers(const char *name, uint8_t *memory, unsigned count,
				       uint32_t size, int socket)
{
	struct rte_stack *stack = rte_stack_create(name, count, socket, RTE_STACK_F_LF);

	for (unsigned i = 0; stack && i < count; i++) {
		struct object_buffer *buffer = (void *)(memory + i * stride(size));

		buffer->home = stack;
		object_buffer_return(buffer);
	}
	return stack;
}

struct object_buffers *object_buffers_create(unsigned count, int socket)
{
	struct object_buffers *buffers =
		rte_malloc_socket("objects", object_buffers_memory_bytes(count), 0, socket);

	if (!buffers)
		return NULL;
	buffers->total = object_buffers_total(count);
	buffers->large =
		stack_buffers("large", buffers->memory, count, OTP_MAX_OBJECT_SIZE, socket);
	buffers->small =
		stack_buffers("small", buffers->memory + count * stride(OTP_MAX_OBJECT_SIZE),
			      count * SMALL_PER_LARGE, SMALL_SIZE, socket);
	if (!buffers->large || !buffers->small) {
		object_buffers_free(buffers);
		return NULL;
	}
	return buffers;
}

void object_buffers_free(struct object_buffers *buffers)
{
	if (!buffers)
		return;
	rte_stack_free(buffers->small);
	rte_stack_free(buffers->large);
	rte_free(buffers);
}

unsigned object_buffers_in_use(const struct object_buffers *buffers)
{
	return buffers->total - rte_stack_count(buffers->small) - rte_stack_count(buffers->large);
}

struct object_buffer *object_buffer_take(struct object_buffers *buffers, uint32_t size)
{
	struct object_buffer *buffer = NULL;

	if (!rte_stack_pop(size <= SMALL_SIZE ? buffers->small : buffers->large, (void **)&buffer,
			   1))
		return NULL;
	buffer->size = size;
	buffer->is_relayed = false;
	/* Misses of the TLB overlap here. While the buffer fills, each would stall by itself. */
	for (uint32_t at = 0; at < size; at += SMALLEST_PAGE_SIZE)
		rte_prefetch2(buffer->data + at);
	return buffer;
}

void object_buffer_return(struct object_buffer *buffer)
{
	if (buffer)
		rte_stack_push(buffer->home, (void *const *)&buffer, 1);
}

/* Copies the whole cache lines among `size` bytes, or none. Returns how many bytes that was. */
static uint32_t stream_lines(uint8_t *to, const uint8_t *from, uint32_t size)
{
#ifdef RTE_ARCH_X86
	size = RTE_ALIGN_FLOOR(size, RTE_CACHE_LINE_SIZE);
#pragma GCC unroll 4
	for (uint32_t at = 0; at < size; at += sizeof(__m128i))
		_mm_stream_si128((__m128i *)(to + at),
				 _mm_loadu_si128((const __m128i *)(from + at)));
	return size;
#else
	return 0;
#endif
}

void object_buffer_stream(struct object_buffer *buffer, uint32_t offset, const uint8_t *bytes,
			  uint32_t size)
{
	uint8_t *to = buffer->data + offset;
	uint32_t done = buffer->size > SMALL_SIZE ? stream_lines(to, bytes, size) : 0;

	if (done < size)
		memcpy(to + done, bytes + done, size - done);
}
