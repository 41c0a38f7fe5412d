#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/config/config.h"
#include "tests/unit/unit.h"

#define PORTS	 "[port.lan]\ndevice = a\n[port.wan]\ndevice = b\n"
#define ROUTER	 "[appliance]\nmode = router\n" PORTS
#define SET(...) ((const char *const[]){__VA_ARGS__, NULL})

static char path[] = "/tmp/wayside-config-XXXXXX";
static struct error error;

static struct config *try_load(const char *text, const char *const *overrides)
{
	struct config_source source = {.path = path, .overrides = overrides};
	FILE *file = fopen(path, "w");
	struct config *config;

	fputs(text, file);
	fclose(file);
	while (overrides && overrides[source.override_count])
		source.override_count++;
	config_load(&config, &source, &error);
	return config;
}

static struct config *load(const char *text, const char *const *overrides)
{
	struct config *config = try_load(text, overrides);

	if (!config)
		fail_msg("%s", error.message);
	return config;
}

static void assert_message_has(const char *part)
{
	if (!strstr(error.message, part))
		fail_msg("`%s` lacks `%s`", error.message, part);
}

static void two_devices_make_a_bridge_with_the_defaults(void **state)
{
	struct config_source source = {.lan_device = "eth1", .wan_device = "eth2"};
	struct config *config;

	assert_int_equal(config_load(&config, &source, &error), 0);
	assert_int_equal(config->appliance.mode, CONFIG_MODE_BRIDGE);
	assert_string_equal(config->appliance.socket, "/run/wayside/control.sock");
	assert_int_equal(config->appliance.workers.count, 1);
	assert_int_equal(config->appliance.otp_port, 9620);
	assert_string_equal(config->ports[0].device, "eth1");
	assert_int_equal(config->ports[0].role, CONFIG_ROLE_CLIENTS);
	assert_int_equal(config->ports[1].role, CONFIG_ROLE_UPLINK);
	assert_int_equal(config->ports[1].mtu, 1500);
	assert_int_equal(config->cache.memory_bytes, 256 << 20);
	assert_int_equal(config->cache.hold_timeout_ns, 250000000);
	assert_int_equal(config->metrics.listen.port, 0);
	config_free(config);
}

static void every_way_to_write_it_gives_the_same_value(void **state)
{
	static const char *const texts[] = {
		PORTS "[cache]\nmemory = 64M",
		"\xef\xbb\xbf[Cache]\r\nMEMORY=64mb\r\n" PORTS,
		PORTS "  [ cache ] ; it's here\n\tmemory : 64 MiB  # don't \"grow\n",
		PORTS "[cache]\nmemory = \"64M\" ; quoted\nmemory = '64M'\n",
		PORTS "[cache]\n\"memory\" = “64\xc2\xa0M”\n",
		PORTS "[cache]\npolicy = LRU\n   memory = 67108864\ndisk = ; none\n",
	};

	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++) {
		struct config *config = load(texts[i], NULL);

		assert_int_equal(config->cache.memory_bytes, 64 << 20);
		config_free(config);
	}
}

static void lists_paths_and_sub_interfaces_are_read(void **state)
{
	struct config *config = load(
		ROUTER "address = 192.0.2.1/24, 2001:db8::1/64\naddress = 10.0.0.1/8\nmtu = 9000\n"
		       "[Port \"Guests\"]\nparent = WAN\nvlan = 10\n"
		       "[appliance]\nworkers = 0, 0-0\nsocket = \"my ; socket\"\nhugepages = No\n"
		       "eal = --vdev 'net_null0,size=64' -v\n[metrics]\nlisten = [::1]:9621\n",
		NULL);

	assert_int_equal(config->ports[1].addresses.count, 3);
	assert_int_equal(config->ports[1].addresses.items[1].length, 64);
	assert_string_equal(config->ports[2].name, "guests");
	assert_int_equal(config->ports[2].parent_index, 1);
	assert_int_equal(config->ports[2].mtu, 9000);
	assert_int_equal(config->ports[2].role, CONFIG_ROLE_UPLINK);
	assert_int_equal(config->appliance.workers.count, 2);
	assert_int_equal(config->appliance.hugepages, CONFIG_HUGEPAGES_OFF);
	assert_string_equal(config->appliance.socket, "/tmp/my ; socket");
	assert_int_equal(config->appliance.eal.count, 3);
	assert_string_equal(config->appliance.eal.items[1], "net_null0,size=64");
	assert_int_equal(config->metrics.listen.port, 9621);
	config_free(config);
}

static void a_mistake_gets_its_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{PORTS "[cache]\nmemroy = 1G",
		 ":6: [cache] has no key `memroy`; the nearest is `memory`"},
		{PORTS "\n[cahce]\n", ":6: there is no section [cahce]; the nearest is [cache]"},
		{PORTS "memory = 1G", ":5: `memory` belongs under [cache]"},
		{"colour = red", ":1: `colour` comes before any [section]"},
		{PORTS "[cache]\nmemory = 1,5G", ":6: [cache] memory: `1,5G` is not a size"},
		{PORTS "[cache]\nmemory = 256", ":6: [cache] memory: `256` is too little"},
		{PORTS "[cache]\nmemory 1G", ":6: expected `key = value`"},
		{PORTS "[cache]\npolicy = lur", ":6: [cache] policy: "},
		{PORTS "[cache] memory = 1G", ":5: write a heading alone"},
		{PORTS "role = \"uplink", ":5: a quote is not closed"},
		{PORTS "role = uplnk", "did you mean `uplink`?"},
		{PORTS "device = c", ":5: [port.wan] device was already set to `b` on line 4"},
		{PORTS "mtu = 100", ":5: [port.wan] mtu: `100` is not a whole number from 576"},
		{PORTS "[port.dmz]\n", "[port.dmz] device: missing"},
		{PORTS "[port.dmz]\ndevice = a", ":6: [port.dmz] device = a: [port.lan] has that"},
		{PORTS "[port.dmz]\ndevice = c", "two [port.NAME] sections, and there are 3"},
		{PORTS "[port]", ":5: [port]: a port needs a name"},
		{PORTS "[appliance]\nworkers = 1000",
		 ":6: [appliance] workers = 1000: there is no"},
		{PORTS "[appliance]\nworkers = 3-1", ":6: [appliance] workers: write the CPUs"},
		{PORTS "[metrics]\nlisten = 9621",
		 ":6: [metrics] listen: `9621` is not an address"},
		{"[port.a]\ndevice = a\n[port.b]\ndevice = b", "[port.a] role: missing"},
		{ROUTER "[port.v]\nparent = dmz\nvlan = 1",
		 ":8: [port.v] parent = dmz: there is no"},
		{ROUTER "[port.v]\nparent = lan", "add the tag"},
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		assert_null(try_load(cases[i][0], NULL));
		assert_message_has(path);
		assert_message_has(cases[i][1]);
	}
}

static void an_override_replaces_what_the_file_says(void **state)
{
	struct config *config =
		load(PORTS "mtu = 9000\n[cache]\nmemory = wrong\nallow = 10.0.0.0/8\n",
		     SET("cache.memory=2G", "Cache.Memory = 1G", "cache.allow=192.0.2.0/24",
			 "port.wan.mtu=", "port.lan.device=net_null0,size=64"));

	assert_int_equal(config->cache.memory_bytes, 1 << 30);
	assert_int_equal(config->cache.allow.count, 1);
	assert_int_equal(config->cache.allow.items[0].length, 24);
	assert_int_equal(config->ports[1].mtu, 1500);
	assert_string_equal(config->ports[0].device, "net_null0,size=64");
	config_free(config);

	assert_null(try_load(PORTS, SET("memory=1G")));
	assert_message_has("--set memory=1G: write SECTION.KEY=VALUE");
}

static int check_reload(const char *before, const char *after)
{
	struct config *running = load(before, NULL), *fresh = load(after, NULL);
	int status = config_check_reload(running, fresh, &error);

	config_free(running);
	config_free(fresh);
	return status;
}

static void a_reload_refuses_only_what_takes_a_restart(void **state)
{
	assert_int_equal(check_reload(PORTS, PORTS "[cache]\nmemory = 256 MiB\nallow = ::1"), 0);
	assert_int_equal(check_reload(PORTS, PORTS "role = uplink"), 0);
	assert_int_not_equal(check_reload(PORTS, PORTS "role = clients"), 0);
	assert_int_not_equal(check_reload(PORTS, PORTS "[cache]\nmemory = 1G"), 0);
	assert_message_has(":6: [cache] memory = 1G: changing this takes a restart");
	assert_int_not_equal(check_reload(PORTS "[appliance]\neal = -v", PORTS), 0);
	assert_message_has("[appliance] eal");
	assert_int_not_equal(check_reload(ROUTER, ROUTER "[port.c]\ndevice = c"), 0);
}

static void a_damaged_file_is_read_or_refused_with_its_name(void **state)
{
	static const char whole[] = ROUTER "address = 192.0.2.1/24 '::1'\n[appliance]\n"
					   "workers = 0-0\n[metrics]\nlisten = “[::1]:80” ; x\n";
	static const char damage[] = "[]=;#\"'\n ,.:-\xe2\x80\x9c\x01";
	unsigned seed = 1, refused = 0;

	for (int round = 0; round < 500; round++) {
		char text[sizeof(whole)];
		struct config *config;

		memcpy(text, whole, sizeof(text));
		for (int i = 0; i <= round % 3; i++)
			text[rand_r(&seed) % (sizeof(text) - 1)] =
				damage[rand_r(&seed) % sizeof(damage)];
		config = try_load(text, NULL);
		if (!config)
			assert_message_has(path);
		refused += !config;
		config_free(config);
	}
	assert_in_range(refused, 250, 499);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_devices_make_a_bridge_with_the_defaults),
		cmocka_unit_test(every_way_to_write_it_gives_the_same_value),
		cmocka_unit_test(lists_paths_and_sub_interfaces_are_read),
		cmocka_unit_test(a_mistake_gets_its_line_and_cause),
		cmocka_unit_test(an_override_replaces_what_the_file_says),
		cmocka_unit_test(a_reload_refuses_only_what_takes_a_restart),
		cmocka_unit_test(a_damaged_file_is_read_or_refused_with_its_name),
	};
	int failures;

	close(mkstemp(path));
	failures = cmocka_run_group_tests(tests, NULL, NULL);
	unlink(path);
	return failures;
}
