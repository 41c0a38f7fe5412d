tools_sources += files('reading.c', 'screen.c', 'top.c')
tools_dependencies += dependency('ncursesw')
