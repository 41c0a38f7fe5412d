#include "tools/doctor/doctor.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/units.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"

static const char help[] =
	"usage: wayside doctor [--json] [--memory SIZE] [--root DIR] [DEVICE]...\n\n"
	"Says what this machine and each DEVICE lack for running the appliance, and the\n"
	"command that mends it. It changes nothing, and exits with 1 if there is a problem.\n\n"
	"  -m, --memory SIZE  the [cache] memory that you plan (default: 256M)\n"
	"      --root DIR     read /proc, /sys and /usr under DIR, as from a "
	"container\n" CLI_JSON_HELP;

void doctor_find(struct doctor *doctor, const char *check, enum verdict verdict, const char *format,
		 ...)
{
	static const char *const verdicts[] = {"ok", "advice", "problem"};
	va_list arguments;
	json_t *finding;

	va_start(arguments, format);
	finding = json_vsprintf(format, arguments);
	va_end(arguments);
	json_array_append_new(doctor->checks, json_pack("{s:s, s:s, s:o}", "check", check, "status",
							verdicts[verdict], "finding", finding));
	doctor->problems += verdict == VERDICT_PROBLEM;
}

void doctor_cure(struct doctor *doctor, const char *format, ...)
{
	json_t *last = json_array_get(doctor->checks, json_array_size(doctor->checks) - 1);
	va_list arguments;

	va_start(arguments, format);
	json_object_set_new(last, "cure", json_vsprintf(format, arguments));
	va_end(arguments);
}

uint64_t doctor_read_number(const struct doctor *doctor, const char *path, const char *label,
			    int base, uint64_t missing)
{
	char whole_path[PATH_MAX], line[DOCTOR_TEXT_SIZE];
	uint64_t number = missing;
	FILE *file;

	snprintf(whole_path, sizeof(whole_path), "%s%s", doctor->root, path);
	file = fopen(whole_path, "re");
	if (!file)
		return missing;
	while (fgets(line, sizeof(line), file)) {
		if (strncmp(line, label, strlen(label)) == 0) {
			number = strtoull(line + strlen(label), NULL, base);
			break;
		}
	}
	fclose(file);
	return number;
}

bool doctor_has(const struct doctor *doctor, const char *pattern)
{
	char whole_pattern[PATH_MAX];
	glob_t matches;
	bool found;

	snprintf(whole_pattern, sizeof(whole_pattern), "%s%s", doctor->root, pattern);
	found = glob(whole_pattern, GLOB_BRACE | GLOB_NOSORT, NULL, &matches) == 0;
	globfree(&matches);
	return found;
}

static const char *field(const json_t *check, const char *name)
{
	return json_string_value(json_object_get(check, name));
}

static void print_findings(const struct doctor *doctor)
{
	const json_t *check;
	size_t index;

	json_array_foreach (doctor->checks, index, check) {
		printf("%-8s %-12s %s\n", field(check, "status"), field(check, "check"),
		       field(check, "finding"));
		if (field(check, "cure"))
			printf("%-21s $ %s\n", "", field(check, "cure"));
	}
}

static int examine(struct doctor *doctor, char **devices, bool json)
{
	json_t *report;

	doctor->checks = json_array();
	doctor_check_machine(doctor);
	for (; *devices; devices++)
		doctor_check_device(doctor, *devices);

	report = json_pack("{s:i, s:o}", "problems", doctor->problems, "checks", doctor->checks);
	if (json)
		cli_print_json(report);
	else
		print_findings(doctor);
	json_decref(report);
	return doctor->problems ? EXIT_FAILURE : EXIT_SUCCESS;
}

int command_doctor(int argc, char **argv)
{
	static const struct option options[] = {
		{"memory", required_argument, NULL, 'm'},
		{"root", required_argument, NULL, 'r'},
		{"json", no_argument, NULL, 'j'},
		{"help", no_argument, NULL, 'h'},
		{0},
	};
	struct doctor doctor = {.root = "", .memory_bytes = 256 << 20};
	struct error error;
	bool json = false;
	int option;

	while ((option = cli_next_option("doctor", argc, argv, "m:h", options)) != -1) {
		if (option == 'm') {
			if (parse_size(optarg, &doctor.memory_bytes, &error))
				return cli_usage_error("doctor", "--memory: %s", error.message);
		} else if (option == 'r') {
			doctor.root = optarg;
		} else if (!cli_take_report_option(option, &json)) {
			return cli_stop_at_option(option, help);
		}
	}
	if (!doctor_has(&doctor, "/proc/meminfo"))
		return cli_usage_error("doctor", "there is no %s/proc/meminfo", doctor.root);
	return examine(&doctor, argv + optind, json);
}
