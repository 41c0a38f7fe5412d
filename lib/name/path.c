#include "lib/name/path.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdio.h>

int name_compose(char name[NAME_MAX_LENGTH + 1], const char *path, const char *accept)
{
	size_t length = 0;

	for (const unsigned char *byte = (const void *)path; *byte; byte++) {
		bool plain = *byte > ' ' && *byte <= '~' && *byte != '#';

		if (length + (plain ? 1 : 3) > NAME_MAX_LENGTH)
			return -ENAMETOOLONG;
		length += sprintf(name + length, plain ? "%c" : "%%%02X", *byte);
	}
	name[length] = '\0';
	if (accept && accept[0]) {
		if (length + 1 + strlen(accept) > NAME_MAX_LENGTH)
			return -ENAMETOOLONG;
		sprintf(name + length, "\n%s", accept);
	}
	return name_is_valid(name) ? 0 : -EINVAL;
}

/* A percent sign that starts no escape stands for itself. */
static char take_byte(const char **text)
{
	const char *at = (*text)++;
	int high, low;

	if (at[0] != '%' || (high = OPENSSL_hexchar2int(at[1])) < 0 ||
	    (low = OPENSSL_hexchar2int(at[2])) < 0)
		return at[0];
	*text += 2;
	return (char)(high << 4 | low);
}

int name_file_path(char path[PATH_MAX], const char *name)
{
	const char *end = name + strcspn(name, "?\n");
	char decoded[PATH_MAX], *next = path, *rest;
	size_t length = 0;

	while (name < end) {
		if (length == sizeof(decoded) - 1)
			return -ENAMETOOLONG;
		if ((decoded[length++] = take_byte(&name)) == '\0')
			return -EINVAL;
	}
	decoded[length] = '\0';
	strcpy(path, ".");
	for (char *part = strtok_r(decoded, "/", &rest); part; part = strtok_r(NULL, "/", &rest)) {
		if (strcmp(part, "..") == 0)
			return -EINVAL;
		if (strcmp(part, ".") != 0)
			next = stpcpy(next == path ? next : stpcpy(next, "/"), part);
	}
	return 0;
}
