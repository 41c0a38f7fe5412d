#include "lib/router/wire.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

int mac_parse(struct mac_address *mac, const char *text, struct error *error)
{
	for (size_t i = 0; i < sizeof(mac->bytes); i++) {
		const unsigned char *pair = (const unsigned char *)text + 3 * i;
		bool last = i + 1 == sizeof(mac->bytes);

		if (!isxdigit(pair[0]) || !isxdigit(pair[1]) ||
		    (last ? pair[2] != '\0' : pair[2] != ':' && pair[2] != '-'))
			return error_set(error, EINVAL,
					 "`%s` is not a MAC address such as 02:00:5e:10:00:01",
					 text);
		mac->bytes[i] = strtoul((const char *)pair, NULL, 16);
	}
	return 0;
}

const char *mac_format(const struct mac_address *mac, char text[MAC_TEXT_SIZE])
{
	const uint8_t *bytes = mac->bytes;

	snprintf(text, MAC_TEXT_SIZE, "%02x:%02x:%02x:%02x:%02x:%02x", bytes[0], bytes[1], bytes[2],
		 bytes[3], bytes[4], bytes[5]);
	return text;
}
