lib_sources += files('arp.c', 'datagram.c', 'forward.c', 'groups.c', 'icmp.c', 'interface.c',
  'ndp.c', 'neighbors.c', 'output.c', 'reassembly.c', 'route_text.c', 'routes.c', 'stack.c',
  'udp.c', 'wire.c')
