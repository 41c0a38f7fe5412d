/* `wayside doctor` only looks: it changes nothing, and sends nothing. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#define DOCTOR_TEXT_SIZE 512

struct doctor {
	const char *root; /* Stands before /proc, /sys and /usr. */
	uint64_t memory_bytes;
	json_t *checks;
	unsigned problems;
};

enum verdict {
	VERDICT_OK,
	VERDICT_ADVICE,	 /* It runs, but less well than it could. */
	VERDICT_PROBLEM, /* The appliance will not run. */
};

/* Adds a finding. */
void doctor_find(struct doctor *doctor, const char *check, enum verdict verdict, const char *format,
		 ...) __attribute__((format(printf, 4, 5)));

/* Gives the last finding the command that mends it. */
void doctor_cure(struct doctor *doctor, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* The number after `label` in a file under the root, or `missing`. A label may be empty. */
uint64_t doctor_read_number(const struct doctor *doctor, const char *path, const char *label,
			    int base, uint64_t missing);

/* Whether anything under the root matches the glob pattern. */
bool doctor_has(const struct doctor *doctor, const char *pattern);

void doctor_check_machine(struct doctor *doctor);

/* `device` is as in the configuration file. */
void doctor_check_device(struct doctor *doctor, const char *device);
