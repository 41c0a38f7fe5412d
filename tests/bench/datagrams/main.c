/*
 * A load for servers that answer UDP through the kernel. Standard input is a file of requests of
 * one size, which it sends round and round. It prints the number of reply datagrams a second.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/error/error.h"
#include "lib/error/log.h"
#include "lib/time/clock.h"

#define BATCH		 64U
#define WINDOW_DATAGRAMS 256U
#define LOSS_TIMEOUT_US	 20000

struct load {
	int socket;
	char *requests;
	size_t request_size;
	size_t request_count;
	size_t next_request;
	unsigned replies_per_request;
	unsigned owed;
};

static int connect_to(const char *address, uint16_t port)
{
	struct sockaddr_in server = {.sin_family = AF_INET, .sin_port = htons(port)};
	struct timeval timeout = {.tv_usec = LOSS_TIMEOUT_US};
	int udp = socket(AF_INET, SOCK_DGRAM, 0), buffer_size = 8 << 20;

	inet_pton(AF_INET, address, &server.sin_addr);
	if (udp < 0 || connect(udp, (struct sockaddr *)&server, sizeof(server)) < 0 ||
	    setsockopt(udp, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) < 0 ||
	    setsockopt(udp, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_size, sizeof(buffer_size)) < 0)
		return -1;
	return udp;
}

static void send_requests(struct load *load)
{
	struct mmsghdr messages[BATCH];
	struct iovec bodies[BATCH];
	unsigned count = 0;

	while (count < BATCH && load->owed + load->replies_per_request <= WINDOW_DATAGRAMS) {
		size_t index = load->next_request++ % load->request_count;

		bodies[count].iov_base = load->requests + index * load->request_size;
		bodies[count].iov_len = load->request_size;
		messages[count].msg_hdr =
			(struct msghdr){.msg_iov = &bodies[count], .msg_iovlen = 1};
		load->owed += load->replies_per_request;
		count++;
	}
	sendmmsg(load->socket, messages, count, 0);
}

/* Counts replies without copying them. After a silence, those still owed are given up. */
static unsigned receive_replies(struct load *load)
{
	static struct mmsghdr messages[BATCH];
	int count = recvmmsg(load->socket, messages, BATCH, MSG_WAITFORONE, NULL);

	load->owed = count > 0 && (unsigned)count < load->owed ? load->owed - count : 0;
	return count > 0 ? count : 0;
}

int main(int argc, char **argv)
{
	off_t input_size = lseek(STDIN_FILENO, 0, SEEK_END);

	if (argc != 6 || input_size <= 0) {
		log_error("usage: ADDRESS PORT REQUEST_SIZE REPLIES_PER_REQUEST SECONDS <REQUESTS");
		return EXIT_USAGE;
	}

	struct load load = {
		.socket = connect_to(argv[1], strtoul(argv[2], NULL, 10)),
		.requests = mmap(NULL, input_size, PROT_READ, MAP_PRIVATE | MAP_POPULATE,
				 STDIN_FILENO, 0),
		.request_size = strtoul(argv[3], NULL, 10),
		.replies_per_request = strtoul(argv[4], NULL, 10),
	};
	double seconds = strtod(argv[5], NULL);
	uint64_t end_ns = clock_monotonic_ns() + seconds * NS_PER_SECOND, replies = 0;

	if (load.socket < 0 || load.requests == MAP_FAILED || load.request_size == 0) {
		log_error("cannot start: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	load.request_count = input_size / load.request_size;
	while (clock_monotonic_ns() < end_ns) {
		send_requests(&load);
		replies += receive_replies(&load);
	}
	printf("%.0f\n", replies / seconds);
	return EXIT_SUCCESS;
}
