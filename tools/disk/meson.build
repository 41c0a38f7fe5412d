tools_sources += files('drain.c', 'handover.c', 'verify.c', 'warm.c')
