/*
 * The sub-commands of `wayside`. Each gets its own last word as argv[0], with getopt reset, and
 * returns the exit status. `-s SOCKET` before the command reaches it as WAYSIDE_SOCKET.
 */
#pragma once

/* X(function, words, summary) */
#define COMMANDS(X)                                                                        \
	X(get, "get", "fetch a file, a directory or one object")                           \
	X(serve, "serve", "be the origin of a directory or of an HTTP site")               \
	X(gateway, "gateway", "answer HTTP requests by fetching over OTP")                 \
	X(stats, "stats", "show the appliance's counters")                                 \
	X(top, "top", "watch the appliance live")                                          \
	X(experts, "experts", "show the weight of each replacement policy")                \
	X(cache_list, "cache list", "list the objects in memory")                          \
	X(cache_purge, "cache purge", "remove one object, or all")                         \
	X(cache_verify, "cache verify", "check every object on disk against its name")     \
	X(cache_warm, "cache warm", "load a file ahead of need")                           \
	X(port_list, "port list", "list the ports")                                        \
	X(route_list, "route list", "list the routes")                                     \
	X(route_add, "route add", "add a route")                                           \
	X(route_del, "route del", "delete a route")                                        \
	X(neighbor_list, "neighbor list", "list the neighbours")                           \
	X(cluster_status, "cluster status", "show the members and their load")             \
	X(cluster_map, "cluster map", "show where the scheme places objects")              \
	X(cluster_plan, "cluster plan", "group appliances into clouds by round-trip time") \
	X(trace, "trace", "show what the next packets meet, and why")                      \
	X(capture, "capture", "write passing frames to a capture file")                    \
	X(reload, "reload", "apply the changed configuration file")                        \
	X(doctor, "doctor", "say what this machine lacks, and how to mend it")             \
	X(sim, "sim", "predict hit rates from a trace")                                    \
	X(gen, "gen", "write pcap files of requests for a packet generator")

#define DECLARE_COMMAND(function, words, summary) int command_##function(int argc, char **argv);
COMMANDS(DECLARE_COMMAND)
#undef DECLARE_COMMAND
