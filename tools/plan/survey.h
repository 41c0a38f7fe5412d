/* Round-trip times from appliances to landmarks, read from lines of APPLIANCE,LANDMARK,MS. */
#pragma once

#include "lib/cloud/landmarks.h"
#include "lib/error/error.h"

#define SURVEY_MOST_APPLIANCES 1024
#define SURVEY_MOST_LANDMARKS  32
#define SURVEY_NAME_SIZE       272

/* Zeroed memory is an empty survey. It is large: allocate it. */
struct survey {
	size_t appliance_count;
	size_t landmark_count;
	char appliances[SURVEY_MOST_APPLIANCES][SURVEY_NAME_SIZE];
	char landmarks[SURVEY_MOST_LANDMARKS][SURVEY_NAME_SIZE];
	unsigned measured[SURVEY_MOST_APPLIANCES]; /* a bit for each landmark */
	double times_ms[SURVEY_MOST_APPLIANCES][SURVEY_MOST_LANDMARKS];
};

/* Adds a file's lines; `-` is standard input. Of repeated times, the least counts. */
int survey_read(struct survey *survey, const char *path, struct error *error);

/* Fails unless every appliance has a time to every landmark. `view` points into the survey. */
int survey_finish(const struct survey *survey, struct landmark_survey *view, struct error *error);
