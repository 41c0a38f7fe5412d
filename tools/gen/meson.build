tools_sources += files('captures.c', 'gen.c', 'options.c', 'plan.c')
tools_dependencies += dependency('libpcap')
