#include "tools/plan/survey.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/reader.h"

#define LONGEST_LINE 1024
#define FIELDS	     3
#define LONGEST_MS   1e6

/* Returns the name's index, or -1 if it is new and there is no room. */
static int intern(char (*names)[SURVEY_NAME_SIZE], size_t *count, size_t most, const char *name)
{
	for (size_t i = 0; i < *count; i++)
		if (strcmp(names[i], name) == 0)
			return (int)i;
	if (*count == most)
		return -1;
	snprintf(names[*count], SURVEY_NAME_SIZE, "%s", name);
	return (int)(*count)++;
}

static bool is_name(const char *text)
{
	size_t length = 0;

	while (text[length] >= ' ' && text[length] <= '~')
		length++;
	return text[length] == '\0' && length > 0 && length < SURVEY_NAME_SIZE;
}

static int split(char *line, char *fields[FIELDS], struct error *error)
{
	const char *separators = strpbrk(line, ",;") ? ",;" : " \t";
	size_t count = 0;
	char *rest;

	for (char *field = strtok_r(line, separators, &rest); field;
	     field = strtok_r(NULL, separators, &rest), count++) {
		field = text_trim(field);
		size_t length = strlen(field);

		if (length >= 2 && field[0] == '"' && field[length - 1] == '"') {
			field[length - 1] = '\0';
			field++;
		}
		if (count < FIELDS)
			fields[count] = field;
	}
	if (count != FIELDS || !is_name(fields[0]) || !is_name(fields[1]))
		return error_set(error, EINVAL,
				 "expected APPLIANCE,LANDMARK,MILLISECONDS in ASCII, as in "
				 "\"192.0.2.1,paris,12.5\"");
	return 0;
}

static int take_line(struct survey *survey, char *line, bool may_be_heading, struct error *error)
{
	char *fields[FIELDS], *end;

	if (split(line, fields, error) < 0)
		return -EINVAL;
	double time_ms = strtod(fields[2], &end);

	/* A first row that holds an address or a number is data with a mistake, not a heading. */
	if (may_be_heading && end == fields[2] && !strpbrk(fields[0], "0123456789"))
		return 0;
	if (end == fields[2] || (*end && strcmp(text_trim(end), "ms") != 0) ||
	    !(time_ms >= 0 && time_ms <= LONGEST_MS))
		return error_set(error, EINVAL, "\"%s\" is not a time in milliseconds", fields[2]);
	int appliance = intern(survey->appliances, &survey->appliance_count, SURVEY_MOST_APPLIANCES,
			       fields[0]);
	int landmark = intern(survey->landmarks, &survey->landmark_count, SURVEY_MOST_LANDMARKS,
			      fields[1]);

	if (appliance < 0 || landmark < 0)
		return error_set(error, EINVAL,
				 "a plan can have at most %d appliances and %d landmarks",
				 SURVEY_MOST_APPLIANCES, SURVEY_MOST_LANDMARKS);
	if (!(survey->measured[appliance] >> landmark & 1) ||
	    time_ms < survey->times_ms[appliance][landmark])
		survey->times_ms[appliance][landmark] = time_ms;
	survey->measured[appliance] |= 1U << landmark;
	return 0;
}

static int read_lines(struct survey *survey, struct text_reader *reader, struct error *error)
{
	bool first = true;
	char *line;
	int result;

	while ((result = text_reader_next(reader, &line, NULL, error)) > 0) {
		line = text_trim(line);
		if (!line[strspn(line, ",; \t")] || *line == '#')
			continue;
		if (take_line(survey, line, first, error) < 0)
			return -EINVAL;
		first = false;
	}
	return result;
}

int survey_read(struct survey *survey, const char *path, struct error *error)
{
	FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");

	if (!file)
		return error_set(error, errno, "%s: %s", path, strerror(errno));
	struct text_reader *reader = text_reader_create(text_source_file, file, LONGEST_LINE);
	int result = reader ? read_lines(survey, reader, error)
			    : error_set(error, ENOMEM, "out of memory");

	if (reader && result < 0)
		error_prefix(error, "%s:%llu: ", path,
			     (unsigned long long)text_reader_line_number(reader));
	text_reader_free(reader);
	if (file != stdin)
		fclose(file);
	return result;
}

int survey_finish(const struct survey *survey, struct landmark_survey *view, struct error *error)
{
	if (survey->appliance_count == 0)
		return error_set(error, EINVAL,
				 "there are no times to plan from; get them with --measure");
	for (size_t appliance = 0; appliance < survey->appliance_count; appliance++)
		for (size_t landmark = 0; landmark < survey->landmark_count; landmark++)
			if (!(survey->measured[appliance] >> landmark & 1))
				return error_set(
					error, EINVAL,
					"%s has no time to %s; every appliance must measure "
					"the same landmarks",
					survey->appliances[appliance], survey->landmarks[landmark]);
	/* The unused columns are 0 in every row, and so add no distance. */
	*view = (struct landmark_survey){survey->appliance_count, SURVEY_MOST_LANDMARKS,
					 &survey->times_ms[0][0]};
	return 0;
}
