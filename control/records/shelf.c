#include "control/records/shelf.h"

#include <stdlib.h>

#include "lib/cloud/table.h"

/* Whatever a record says, so that nobody can hold room for ever. */
#define LONGEST_LIFETIME_MS (UINT64_C(30) * 86400 * 1000)
#define SWEEP_ROWS	    1024

struct document {
	struct guoid_row row;
	struct record_cell *cell;
	uint64_t version;    /* The latest heard of, even if its record is not here. */
	uint64_t expires_ms; /* Of that version's record; 0 if it is not here. */
	/* When the last version that was seen expires. Until then a replay must be recognised. */
	uint64_t forget_ms;
	struct guoid root;
	struct ip_address origin;
	uint32_t place_count;
};

struct place {
	struct guoid_row row;
	struct record_place place;
	struct guoid document;
	bool for_first_use;
};

/* The key that an origin used first. Only its records go to clients that know no key. */
struct origin {
	struct guoid_row row;
	struct public_key key;
	uint32_t place_count;
};

/* Rows are added only while there is room, so no table ever forgets one by itself. */
struct shelf {
	struct record_index *index;
	struct guoid_table documents, places, origins;
	uint32_t place_cursor, document_cursor;
};

struct shelf *shelf_create(struct record_index *index)
{
	struct shelf *shelf = calloc(1, sizeof(*shelf));
	struct hash_secret secret;

	if (!shelf)
		return NULL;
	hash_secret_init(&secret);
	shelf->index = index;
	if (guoid_table_init(&shelf->documents, sizeof(struct document), SHELF_MOST_RECORDS,
			     secret.words[0]) < 0 ||
	    guoid_table_init(&shelf->places, sizeof(struct place), SHELF_MOST_RECORDS,
			     secret.words[0]) < 0 ||
	    guoid_table_init(&shelf->origins, sizeof(struct origin), SHELF_MOST_RECORDS,
			     secret.words[0]) < 0) {
		shelf_free(shelf);
		return NULL;
	}
	return shelf;
}

void shelf_free(struct shelf *shelf)
{
	struct document *document;
	uint32_t cursor = 0;

	if (!shelf)
		return;
	while ((document = guoid_table_next(&shelf->documents, &cursor)))
		record_cell_retire(shelf->index, document->cell);
	guoid_table_free(&shelf->documents);
	guoid_table_free(&shelf->places);
	guoid_table_free(&shelf->origins);
	free(shelf);
}

static struct guoid key_of(const void *bytes, size_t size)
{
	struct guoid key;

	guoid_compute(&key, bytes, size);
	return key;
}

static enum shelf_verdict replace(struct shelf *shelf, struct document *document,
				  const struct signed_record *record, uint64_t now_ms,
				  struct cloud_change *change)
{
	const struct name_record *fields = &record->fields;
	uint64_t until_ms = RTE_MIN(fields->expires_ms, now_ms + LONGEST_LIFETIME_MS);
	bool usable = name_record_is_cacheable(fields, now_ms);
	bool changed =
		document->forget_ms > 0 && !guoid_equal(&document->root, &fields->content.guoid);

	document->forget_ms = RTE_MAX(document->forget_ms, until_ms);
	if (fields->version < document->version)
		return SHELF_OLDER;
	if (fields->version == document->version && fields->expires_ms <= document->expires_ms)
		return SHELF_KEPT;
	/* A private or growing version is not given out, but it does end the one before. */
	record_cell_set(shelf->index, document->cell, record->bytes, usable ? record->size : 0,
			until_ms - now_ms);
	*change = (struct cloud_change){document->root,
					usable ? fields->content.guoid : (struct guoid){{0}},
					document->origin};
	document->version = fields->version;
	document->expires_ms = fields->expires_ms;
	document->root = fields->content.guoid;
	return changed ? SHELF_CHANGED : SHELF_KEPT;
}

enum shelf_verdict shelf_update(struct shelf *shelf, const struct signed_record *record,
				uint64_t now_ms, struct cloud_change *change)
{
	struct document *document = guoid_table_find(&shelf->documents, &record->document);

	return document ? replace(shelf, document, record, now_ms, change) : SHELF_UNKNOWN;
}

void shelf_outdate(struct shelf *shelf, const struct guoid *key, uint64_t version)
{
	struct document *document = guoid_table_find(&shelf->documents, key);

	if (!document || document->version >= version)
		return;
	record_cell_set(shelf->index, document->cell, NULL, 0, 0);
	document->version = version;
	document->expires_ms = 0;
}

static struct record_place without_key(struct record_place place)
{
	place.key = (struct public_key){{0}};
	return place;
}

static void offer_for_first_use(struct shelf *shelf, struct place *place, struct record_cell *cell)
{
	struct guoid key = key_of(&place->place.origin, sizeof(place->place.origin));
	struct origin *origin = guoid_table_obtain(&shelf->origins, &key);
	struct record_place keyless = without_key(place->place);

	if (!origin ||
	    (origin->place_count > 0 && !public_key_equal(&origin->key, &place->place.key)))
		return;
	origin->key = place->place.key;
	origin->place_count++;
	place->for_first_use = true;
	record_index_link(shelf->index, &keyless, cell);
}

static void remove_place(struct shelf *shelf, const struct place *place)
{
	struct document *document = guoid_table_find(&shelf->documents, &place->document);

	if (place->for_first_use) {
		struct guoid key = key_of(&place->place.origin, sizeof(place->place.origin));
		struct origin *origin = guoid_table_find(&shelf->origins, &key);
		struct record_place keyless = without_key(place->place);

		record_index_unlink(shelf->index, &keyless);
		if (--origin->place_count == 0)
			guoid_table_remove(&shelf->origins, origin);
	}
	record_index_unlink(shelf->index, &place->place);
	document->place_count--;
	guoid_table_remove(&shelf->places, place);
}

static struct document *obtain_document(struct shelf *shelf, const struct guoid *key)
{
	struct document *document = guoid_table_find(&shelf->documents, key);

	if (document || guoid_table_count(&shelf->documents) == SHELF_MOST_RECORDS)
		return document;
	document = guoid_table_obtain(&shelf->documents, key);
	if (document && !(document->cell = record_cell_create())) {
		guoid_table_remove(&shelf->documents, document);
		return NULL;
	}
	return document;
}

static bool add_place(struct shelf *shelf, const struct record_place *where,
		      const struct guoid *key, const struct guoid *document_key)
{
	if (guoid_table_count(&shelf->places) == SHELF_MOST_RECORDS)
		return false;
	struct document *document = obtain_document(shelf, document_key);
	struct place *place = document ? guoid_table_obtain(&shelf->places, key) : NULL;

	if (!place)
		return false;
	place->place = *where;
	place->document = *document_key;
	if (document->place_count++ == 0)
		document->origin = where->origin.address;
	record_index_link(shelf->index, where, document->cell);
	offer_for_first_use(shelf, place, document->cell);
	return true;
}

enum shelf_verdict shelf_learn(struct shelf *shelf, const struct record_origin *origin,
			       const struct signed_record *record, uint64_t now_ms,
			       struct cloud_change *change)
{
	struct record_place where = {*origin, record->fields.name_hash, record->fields.key};
	struct guoid key = key_of(&where, sizeof(where));
	const struct place *place = guoid_table_find(&shelf->places, &key);

	/* The same key serves another site there now. Versions do not compare, but expiries do. */
	if (place && !guoid_equal(&place->document, &record->document)) {
		const struct document *former =
			guoid_table_find(&shelf->documents, &place->document);

		if (record->fields.expires_ms <= former->expires_ms)
			return SHELF_OLDER;
		remove_place(shelf, place);
		place = NULL;
	}
	if (!place && name_record_is_cacheable(&record->fields, now_ms) &&
	    !add_place(shelf, &where, &key, &record->document))
		return SHELF_FULL;
	return shelf_update(shelf, record, now_ms, change);
}

void shelf_sweep(struct shelf *shelf, uint64_t now_ms, shelf_visitor *forgotten, void *context)
{
	const struct document *document = NULL;
	const struct place *place = NULL;

	for (int i = 0;
	     i < SWEEP_ROWS && (place = guoid_table_next(&shelf->places, &shelf->place_cursor));
	     i++) {
		document = guoid_table_find(&shelf->documents, &place->document);
		if (document->forget_ms <= now_ms)
			remove_place(shelf, place);
	}
	if (!place)
		shelf->place_cursor = 0;
	for (int i = 0; i < SWEEP_ROWS &&
			(document = guoid_table_next(&shelf->documents, &shelf->document_cursor));
	     i++) {
		if (document->place_count > 0)
			continue;
		forgotten(context, &document->row.key, document->version);
		record_cell_retire(shelf->index, document->cell);
		guoid_table_remove(&shelf->documents, document);
	}
	if (!document)
		shelf->document_cursor = 0;
}

uint32_t shelf_count(const struct shelf *shelf)
{
	return guoid_table_count(&shelf->documents);
}
