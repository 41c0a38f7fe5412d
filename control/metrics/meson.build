control_sources += files('capture.c', 'exporter.c', 'service.c', 'supervisor.c', 'tap.c', 'telemetry.c')
control_dependencies += [dependency('libpcap'), dependency('libsystemd')]
