control_sources += files('commands.c', 'exchange.c', 'host.c', 'membership.c', 'origin.c', 'relay.c',
  'resolver.c', 'roster.c', 'service.c', 'transfers.c', 'transport.c')
