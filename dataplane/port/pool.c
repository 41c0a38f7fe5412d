#include "dataplane/port/pool.h"

#include <rte_mbuf.h>
#include <rte_mbuf_pool_ops.h>

#define CACHE_SIZE     256
#define XDP_FRAME_SIZE 4096U

/* Enough for af_packet's header, and to tell a frame that it has cut from one that fits. */
#define DRIVER_MARGIN 128

uint32_t pool_frame_room(uint16_t mtu)
{
	/* af_packet finds its frames only if they fill its blocks exactly. */
	return rte_align32pow2(RTE_MAX(mtu, RTE_ETHER_MTU) + FRAME_OVERHEAD + DRIVER_MARGIN);
}

size_t pool_memory_bytes(unsigned count, uint16_t mtu)
{
	/* No buffer straddles a page, so with small pages each one takes whole ones. */
	size_t each = RTE_ALIGN_CEIL(pool_frame_room(mtu) + 512, XDP_FRAME_SIZE);

	return count * (each + 2 * sizeof(void *)) + MEMPOOL_OVERHEAD_BYTES;
}

static void name_pool(const struct port *port, char name[RTE_MEMPOOL_NAMESIZE])
{
	snprintf(name, RTE_MEMPOOL_NAMESIZE, "frames_%u", port->index);
}

int pool_create(struct port *port, unsigned count, uint16_t mtu, int socket)
{
	char name[RTE_MEMPOOL_NAMESIZE];

	name_pool(port, name);
	port->pool = rte_pktmbuf_pool_create(name, count, CACHE_SIZE, 0,
					     RTE_PKTMBUF_HEADROOM + pool_frame_room(mtu), socket);
	return port->pool ? 0 : -ENOMEM;
}

int pool_create_for_xdp(struct port *port, unsigned count, int socket)
{
	unsigned element_size =
		XDP_FRAME_SIZE - RTE_CACHE_LINE_ROUNDUP(sizeof(struct rte_mempool_objhdr));
	size_t size = (size_t)count * XDP_FRAME_SIZE;
	char name[RTE_MEMPOOL_NAMESIZE];

	name_pool(port, name);
	port->pool_memory = rte_memzone_reserve_aligned(name, size, socket, 0, XDP_FRAME_SIZE);
	port->pool = rte_mempool_create_empty(name, count, element_size, CACHE_SIZE,
					      sizeof(struct rte_pktmbuf_pool_private), socket,
					      RTE_MEMPOOL_F_NO_SPREAD);
	if (!port->pool_memory || !port->pool ||
	    rte_mempool_set_ops_byname(port->pool, rte_mbuf_best_mempool_ops(), NULL) < 0)
		return -ENOMEM;
	rte_pktmbuf_pool_init(port->pool, NULL);
	if (rte_mempool_populate_virt(port->pool, port->pool_memory->addr, size, XDP_FRAME_SIZE,
				      NULL, NULL) != (int)count)
		return -ENOMEM;
	rte_mempool_obj_iter(port->pool, rte_pktmbuf_init, NULL);
	return 0;
}

void pool_free(struct port *port)
{
	rte_mempool_free(port->pool);
	rte_memzone_free(port->pool_memory);
	port->pool = NULL;
	port->pool_memory = NULL;
}
