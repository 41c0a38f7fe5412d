/* Writes a file from an origin to standard output, using nothing but the public header. */
#include <errno.h>
#include <stdio.h>
#include <wayside.h>

int main(int argc, char **argv)
{
	struct wayside_client *client;
	struct wayside_stream *stream;
	char message[512] = "usage: example ORIGIN PATH";
	const void *bytes;
	ssize_t size;
	int failed;

	if (argc != 3 || wayside_client_open(&client, argv[1], NULL, message, sizeof(message)) ||
	    wayside_stream_open(&stream, client, argv[2], NULL, 0)) {
		fprintf(stderr, "%s\n", message);
		return 2;
	}
	while ((size = wayside_stream_read(stream, &bytes)) > 0 || size == -EAGAIN) {
		if (size > 0)
			fwrite(bytes, 1, size, stdout);
		else
			wayside_client_wait(client);
	}
	failed = size < 0 || wayside_stream_status(stream) != 200;
	if (failed)
		fprintf(stderr, "%s\n", wayside_stream_error(stream));
	wayside_stream_close(stream);
	wayside_client_close(client);
	return failed;
}
