tools_sources += files('devices.c', 'doctor.c', 'machine.c')
