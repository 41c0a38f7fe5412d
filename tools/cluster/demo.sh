# shellcheck shell=bash
# The scene of `tools/demo --cluster`, which sources this file and gives it its functions.

# plug HOST INTERFACE
plug() {
	connect "$1" "$2" switch "$1"
	ip -n switch link set dev "$1" master fabric
}

start_member() {
	local member=member$1 client=client$1 address=192.0.2.1$1
	ip netns add "$member"
	ip netns add "$client"
	connect "$client" eth0 "$member" lan
	plug "$member" wan
	ip -n "$client" address add "192.0.2.10$1/24" dev eth0
	start_appliance "$member" lan wan --set "port.wan.address=$address/24" \
		--set cluster.scheme=carp-owner --set "cluster.self=$address" \
		--set cluster.peers=192.0.2.11,192.0.2.12,192.0.2.13 \
		--set "cluster.key_file=$PWD/cluster.key" --set cluster.timeout=2s
}

sees_all_members() {
	[[ $(wayside -s "$1.sock" stats --json | json_field members_up) == 3 ]]
}

show_cluster() {
	local number
	ip netns add switch
	ip netns add origin
	ip -n switch link add fabric up type bridge forward_delay 0
	plug origin eth0
	ip -n origin address add 192.0.2.1/24 dev eth0
	head -c 32 /dev/urandom >cluster.key
	for number in 1 2 3; do start_member $number; done
	for number in 1 2 3; do await member$number.log sees_all_members member$number; done
	start_origin

	print_heading "three times (client ---- waysided) ==== switch ---- uplink ---- origin"
	fetch "first client" client1 original
	fetch "second client" client2 original
	fetch "third, an edited copy" client3 edited
	echo
	wayside -s member1.sock cluster status
}
