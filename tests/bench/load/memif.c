#include "tests/bench/load/memif.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define VERSION		   0x0200
#define RING_COOKIE	   0x3e31f20
#define RING_NO_INTERRUPTS 1
#define REGION_SIZE	   (4U << 20)
#define NO_FILE		   (-1)

_Static_assert(2 * sizeof(struct memif_ring) <= REGION_SIZE, "both rings fit the region");

enum message_type {
	ACK = 1,
	HELLO,
	INIT,
	ADD_REGION,
	ADD_RING,
	CONNECT,
	CONNECTED
};

struct message {
	uint16_t type;
	union {
		struct __attribute__((packed)) {
			uint16_t version;
			uint32_t id;
		} init;
		struct __attribute__((packed)) {
			uint16_t index;
			uint64_t size;
		} region;
		struct __attribute__((packed)) {
			uint16_t is_outward;
			uint16_t index;
			uint16_t region;
			uint32_t offset;
			uint8_t log2_slots;
		} ring;
		uint8_t padding[126];
	};
};

static bool expect(int control, enum message_type type)
{
	struct message reply;

	return recv(control, &reply, sizeof(reply), 0) == sizeof(reply) && reply.type == type;
}

static bool exchange(int control, struct message message, int file, enum message_type reply)
{
	_Alignas(struct cmsghdr) char ancillary[CMSG_SPACE(sizeof(file))] = {0};
	struct iovec body = {&message, sizeof(message)};
	struct msghdr header = {.msg_iov = &body, .msg_iovlen = 1};

	if (file != NO_FILE) {
		header.msg_control = ancillary;
		header.msg_controllen = sizeof(ancillary);
		*CMSG_FIRSTHDR(&header) = (struct cmsghdr){
			.cmsg_len = CMSG_LEN(sizeof(file)),
			.cmsg_level = SOL_SOCKET,
			.cmsg_type = SCM_RIGHTS,
		};
		memcpy(CMSG_DATA(CMSG_FIRSTHDR(&header)), &file, sizeof(file));
	}
	return sendmsg(control, &header, MSG_NOSIGNAL) == sizeof(message) && expect(control, reply);
}

static bool add_ring(int control, struct memif_ring *ring, bool is_outward)
{
	uint32_t offset = is_outward ? 0 : sizeof(*ring);
	struct message message = {ADD_RING, .ring = {is_outward, 0, 0, offset, MEMIF_LOG2_SLOTS}};

	ring->cookie = RING_COOKIE;
	ring->flags = RING_NO_INTERRUPTS;
	for (uint32_t slot = 0; slot < MEMIF_SLOTS; slot++) {
		ring->descriptors[slot].length = MEMIF_BUFFER_SIZE;
		ring->descriptors[slot].offset = offset + (ring->buffers[slot] - (uint8_t *)ring);
	}
	return exchange(control, message, eventfd(0, EFD_NONBLOCK), ACK);
}

static bool shake_hands(struct memif *memif, int control, uint32_t id, int region)
{
	return expect(control, HELLO) &&
	       exchange(control, (struct message){INIT, .init = {VERSION, id}}, NO_FILE, ACK) &&
	       exchange(control, (struct message){ADD_REGION, .region = {0, REGION_SIZE}}, region,
			ACK) &&
	       add_ring(control, memif->outward, true) && add_ring(control, memif->inward, false) &&
	       exchange(control, (struct message){.type = CONNECT}, NO_FILE, CONNECTED);
}

int memif_connect(struct memif *memif, const char *socket_path, uint32_t id, bool wants_hugepages,
		  struct error *error)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int region = memfd_create("memif", wants_hugepages ? MFD_HUGETLB : 0);
	int control = socket(AF_UNIX, SOCK_SEQPACKET, 0);

	if (region < 0 || control < 0 || ftruncate(region, REGION_SIZE) < 0)
		return error_set(error, errno, "cannot make a memif: %s", strerror(errno));

	struct memif_ring *rings =
		mmap(NULL, REGION_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, region, 0);

	if (rings == MAP_FAILED)
		return error_set(error, ENOMEM, "no memory for a memif: are huge pages free?");
	*memif = (struct memif){.outward = &rings[0], .inward = &rings[1]};

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", socket_path);
	if (connect(control, (struct sockaddr *)&address, sizeof(address)) < 0)
		return error_set(error, errno, "%s: %s", socket_path, strerror(errno));
	if (!shake_hands(memif, control, id, region))
		return error_set(error, EPROTO, "%s: the server refused the memif", socket_path);
	memif_release(memif);
	return 0;
}
