control_sources += files('commands.c', 'host.c', 'membership.c', 'origin.c', 'relay.c', 'resolver.c', 'roster.c', 'service.c', 'transfers.c', 'transport.c')
