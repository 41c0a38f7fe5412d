#include "lib/random/hash.h"

#include <stdlib.h>

void hash_secret_init(struct hash_secret *secret)
{
	arc4random_buf(secret, sizeof(*secret));
}
